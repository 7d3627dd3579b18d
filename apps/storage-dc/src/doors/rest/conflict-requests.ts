import type { FastifyRequest } from 'fastify';
import { Conflicts } from '../../objects/conflicts.js';
import { ObjectReader } from '../../objects/object-reader.js';
import { sendObject, sendWritten } from '../http/answers.js';
import { type DataRequest, parametersOf } from '../http/data-request.js';
import { objectJson, UNCACHED_HEADERS } from '../http/representation.js';
import { conditionsOf } from '../http/request-headers.js';

const versionIn = ({ url }: FastifyRequest): string => parametersOf(url).get('version') ?? '';

export function conflictRequests(conflicts: Conflicts, reader: ObjectReader): DataRequest[] {
  return [
    {
      method: 'GET',
      when: 'conflicts',
      operation: 'list',
      lists: true,
      async handle({ permit, name, listing }, _request, reply) {
        const page = await conflicts.list(permit, name, listing?.cursor);
        const found = page.conflicts.map((conflict) => ({ ...objectJson(conflict), version: conflict.version }));
        void reply.headers(UNCACHED_HEADERS).send({ conflicts: found, cursor: page.cursor });
      },
    },
    {
      method: 'GET',
      when: 'version',
      operation: 'read',
      handle: async ({ permit, name }, request, reply) =>
        sendObject(reader, await conflicts.find(permit, name, versionIn(request)), request, reply),
    },
    {
      method: 'POST',
      when: 'restore',
      operation: 'write',
      handle: async ({ permit, name }, request, reply) =>
        sendWritten(reply, await conflicts.restore(permit, name, versionIn(request), conditionsOf(request.headers))),
    },
    {
      method: 'DELETE',
      when: 'version',
      operation: 'delete',
      async handle({ permit, name }, request, reply) {
        await conflicts.discard(permit, name, versionIn(request));
        void reply.code(204).send();
      },
    },
  ];
}
