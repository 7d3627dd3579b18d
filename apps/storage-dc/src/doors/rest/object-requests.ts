import { Injectable } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Permit } from '../../enforcement/enforcement-point.js';
import type { Conditions } from '../../objects/conditions.js';
import { ObjectLister } from '../../objects/listing/object-lister.js';
import { MetadataWriter } from '../../objects/metadata-writer.js';
import { ObjectCopier } from '../../objects/object-copier.js';
import { ObjectReader } from '../../objects/object-reader.js';
import { ObjectWriter } from '../../objects/object-writer.js';
import { sendObject, sendWritten } from '../http/answers.js';
import { receive } from '../http/bodies.js';
import type { Admitted } from '../http/capability-holder.js';
import type { DataRequest } from '../http/data-request.js';
import { objectHeaders, objectJson, UNCACHED_HEADERS, validatorHeaders } from '../http/representation.js';
import { conditionsOf, metadataUpdateOf, uploadOf } from '../http/request-headers.js';
import { type ListingQuery, parseDestination } from '../http/target.js';
import { WantedDigests } from '../http/wanted-digests.js';

@Injectable()
export class ObjectRequests {
  constructor(
    private readonly reader: ObjectReader,
    private readonly writer: ObjectWriter,
    private readonly metadata: MetadataWriter,
    private readonly copier: ObjectCopier,
    private readonly lister: ObjectLister,
    private readonly digests: WantedDigests,
  ) {}

  readonly kinds: DataRequest[] = [
    { method: 'GET', operation: 'read', handle: (...call) => this.get(...call) },
    { method: 'HEAD', operation: 'head', handle: (...call) => this.head(...call) },
    { method: 'PUT', operation: 'write', handle: (...call) => this.put(...call) },
    { method: 'PATCH', operation: 'updateMetadata', handle: (...call) => this.patch(...call) },
    { method: 'DELETE', operation: 'delete', handle: (...call) => this.delete(...call) },
    { method: 'COPY', operation: 'read', handle: (...call) => this.copy(...call) },
    { method: 'MOVE', operation: 'delete', handle: (...call) => this.copy(...call) },
  ];

  private async get({ permit, name, listing }: Admitted, request: FastifyRequest, reply: FastifyReply): Promise<void> {
    if (listing) return this.list(permit, listing, reply);
    const wanted = request.headers['want-digest'];
    return this.reader.read(permit, name, conditionsOf(request.headers), async (found) => {
      const digest = wanted === undefined ? undefined : await this.digests.headersFor(found, String(wanted));
      await sendObject(this.reader, found, request, reply, digest);
    });
  }

  private async head({ permit, name }: Admitted, { headers }: FastifyRequest, reply: FastifyReply): Promise<void> {
    const found = await this.reader.find(permit, 'head', name, conditionsOf(headers));
    if (found.notModified) return void reply.raw.writeHead(304, validatorHeaders(found.object)).end();
    const wanted = headers['want-digest'];
    reply.raw
      .writeHead(200, {
        ...objectHeaders(found.object),
        ...(wanted !== undefined && (await this.digests.headersFor(found, String(wanted)))),
      })
      .end();
  }

  private async put({ permit, name }: Admitted, request: FastifyRequest, reply: FastifyReply): Promise<void> {
    const upload = { ...uploadOf(request.headers), name, content: receive(request.raw, reply.raw) };
    sendWritten(reply, await this.writer.put(permit, upload));
  }

  private async patch({ permit, name }: Admitted, { headers }: FastifyRequest, reply: FastifyReply): Promise<void> {
    sendWritten(reply, {
      object: await this.metadata.update(permit, { ...metadataUpdateOf(headers), name }),
      created: false,
    });
  }

  private async delete({ permit, name }: Admitted, { headers }: FastifyRequest, reply: FastifyReply): Promise<void> {
    await this.writer.delete(permit, name, conditionsOf(headers));
    void reply.code(204).send();
  }

  private async copy(
    { permit, name, namespace }: Admitted,
    { method, headers }: FastifyRequest,
    reply: FastifyReply,
  ): Promise<void> {
    const to = parseDestination(headers.destination, namespace);
    const targetConditions: Conditions = /^f$/i.test(String(headers.overwrite)) ? { ifNoneMatch: '*' } : {};
    sendWritten(
      reply,
      await this.copier.copy(permit, {
        from: name,
        to,
        move: method === 'MOVE',
        conditions: conditionsOf(headers),
        targetConditions,
      }),
    );
  }

  private async list(
    permit: Permit,
    { prefix, limit, delimiter, cursor }: ListingQuery,
    reply: FastifyReply,
  ): Promise<void> {
    const byFolder = delimiter !== undefined;
    const page = await this.lister.list(permit, { prefix, limit, byFolder }, cursor);
    void reply
      .headers(UNCACHED_HEADERS)
      .send({ objects: page.objects.map(objectJson), ...(byFolder && { folders: page.folders }), cursor: page.cursor });
  }
}
