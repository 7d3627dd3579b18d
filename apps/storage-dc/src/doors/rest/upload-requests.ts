import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { Problem, validate } from '#problem';
import type { Permit } from '../../enforcement/enforcement-point.js';
import { makerOf } from '../../enforcement/footings/footing.js';
import { UploadJoiner } from '../../objects/uploads/upload-joiner.js';
import type { OpenUpload, Part } from '../../objects/uploads/upload-rows.js';
import { MAX_PARTS, type Purpose, Uploads } from '../../objects/uploads/uploads.js';
import { sendWritten } from '../http/answers.js';
import { receive, whileProcessing } from '../http/bodies.js';
import type { Admitted } from '../http/capability-holder.js';
import { type DataRequest, parametersOf } from '../http/data-request.js';
import { UNCACHED_HEADERS } from '../http/representation.js';
import { checkNoBody, conditionsOf, metadataUpdateOf, uploadOf } from '../http/request-headers.js';
import type { ListingQuery } from '../http/target.js';

const MAX_LISTED = 1000;

const completionSchema = z.object({
  parts: z.coerce.number().int().min(1).max(MAX_PARTS),
  sha256: z.hash('sha256').optional(),
});

function uploadJson({ id, type, metadata, createdAt, expiresAt }: OpenUpload): object {
  return { uploadId: id, type, metadata, createdAt, expiresAt };
}

function partJson({ part, size, sha256 }: Part): object {
  return { part, size, sha256 };
}

function firstParts(parts: Part[], count: number): Part[] {
  const gap = Array.from({ length: count }, (_, at) => at + 1).find((number) => parts[number - 1]?.part !== number);
  if (gap !== undefined)
    throw new Problem('invalid_request', `Part ${gap} has not arrived. Send it, and complete the upload again.`);
  return parts.slice(0, count);
}

/** A cursor is the last upload's id, and then its name. */
async function pageOf(
  uploads: Uploads,
  permit: Permit,
  { prefix, limit, cursor, delimiter }: ListingQuery,
): Promise<object> {
  if (delimiter) throw new Problem('invalid_request', 'Uploads are not listed by folder. Drop the delimiter.');
  const [, id = '', name = ''] = /^([\da-f-]{36})(\P{Cc}+)$/u.exec(cursor ?? '') ?? [];
  if (cursor !== undefined && id === '')
    throw new Problem('invalid_request', 'The cursor is not from this listing. Pass it on as it was given.');
  const { uploads: found, last } = await uploads.list(permit, { prefix, exact: false }, { name, id }, limit, 'oversee');
  return {
    uploads: found.map((one) => ({ ...uploadJson(one), name: one.name, size: one.bytes, madeBy: makerOf(one) })),
    cursor: last ? last.id + last.name : null,
  };
}

export function uploadRequests(uploads: Uploads, joiner: UploadJoiner): DataRequest[] {
  const named = (
    { permit, name }: Admitted,
    { url }: FastifyRequest,
    purpose: Purpose = 'continue',
  ): Promise<OpenUpload> => uploads.find(permit, name, parametersOf(url).get('uploadId') ?? '', purpose);
  const kinds: Omit<DataRequest, 'operation'>[] = [
    {
      method: 'POST',
      when: 'uploads',
      async handle({ permit, name }, { headers }, reply) {
        const { type = 'application/octet-stream', metadata = {} } = metadataUpdateOf(headers);
        void reply
          .code(201)
          .headers(UNCACHED_HEADERS)
          .send(uploadJson(await uploads.begin(permit, name, { type, metadata })));
      },
    },
    {
      method: 'GET',
      when: 'uploads',
      lists: true,
      async handle({ permit, name, listing }, _request, reply) {
        if (listing) return void reply.headers(UNCACHED_HEADERS).send(await pageOf(uploads, permit, listing));
        const found = await uploads.list(
          permit,
          { prefix: name, exact: true },
          { name, id: '' },
          MAX_LISTED,
          'continue',
        );
        void reply.headers(UNCACHED_HEADERS).send({ uploads: found.uploads.map(uploadJson) });
      },
    },
    {
      method: 'PUT',
      when: 'uploadId',
      async handle(admitted, request, reply) {
        const { digests, size } = uploadOf(request.headers);
        const number = Number(parametersOf(request.url).get('part'));
        const part = { digests, size, content: receive(request.raw, reply.raw) };
        void reply
          .headers(UNCACHED_HEADERS)
          .send(partJson(await uploads.putPart(admitted.permit, await named(admitted, request), number, part)));
      },
    },
    {
      method: 'GET',
      when: 'uploadId',
      async handle(admitted, request, reply) {
        const upload = await named(admitted, request, 'oversee');
        void reply
          .headers(UNCACHED_HEADERS)
          .send({ ...uploadJson(upload), parts: (await uploads.parts(admitted.permit, upload)).map(partJson) });
      },
    },
    {
      method: 'POST',
      when: 'uploadId',
      async handle(admitted, request, reply) {
        checkNoBody(request.headers);
        const { parts: count, sha256 } = validate(
          completionSchema,
          Object.fromEntries(parametersOf(request.url)),
          'The query',
        );
        const digests = { sha256: sha256 === undefined ? undefined : Buffer.from(sha256, 'hex') };
        const upload = await named(admitted, request);
        const joined = joiner.complete(admitted.permit, upload, {
          asked: `${count} parts`,
          sha256,
          conditions: conditionsOf(request.headers),
          choose: (parts) => ({ parts: firstParts(parts, count), digests }),
        });
        sendWritten(reply, await whileProcessing(reply.raw, joined));
      },
    },
    {
      method: 'DELETE',
      when: 'uploadId',
      async handle(admitted, request, reply) {
        await uploads.abort(admitted.permit, await named(admitted, request, 'oversee'));
        void reply.code(204).send();
      },
    },
  ];
  return kinds.map((kind) => ({ ...kind, operation: 'write' }));
}
