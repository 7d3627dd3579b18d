import { createHash } from 'node:crypto';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { formatContentDigest } from '#capability';
import { Problem } from '#problem';
import { OperationRegistry } from '../../objects/operations/operation-registry.js';
import type { ObjectOperation } from '../../objects/operations/operation.js';
import { etagOf } from '../../storage/catalog/stored-object.js';
import { whileProcessing } from '../http/bodies.js';
import type { Admitted } from '../http/capability-holder.js';
import { type DataRequest, parametersOf } from '../http/data-request.js';
import { objectJson, UNCACHED_HEADERS } from '../http/representation.js';
import { checkNoBody, conditionsOf } from '../http/request-headers.js';

function methodOf({ writes }: ObjectOperation): string {
  return writes ? 'POST' : 'GET';
}

/** A request whose query names an entry of the registry, as `?compress` does, is that operation whatever its method. */
export function operationRequests(registry: OperationRegistry, methods: readonly string[]): DataRequest[] {
  const named = registry.entries.flatMap((entry) =>
    methods.map((method): DataRequest => ({
      method,
      when: entry.name,
      operation: entry.name,
      handle: (...call) => runOperation(entry, ...call),
    })),
  );
  return [...named, { method: 'POST', operation: 'write', handle: () => Promise.reject(unknownOperation(registry)) }];
}

function unknownOperation({ entries }: OperationRegistry): Problem {
  const known = entries.map((entry) => `${methodOf(entry)} ?${entry.name}`).join(' or ');
  return new Problem('invalid_request', `The query names no operation that this DC has. Use ${known}.`);
}

async function runOperation(
  operation: ObjectOperation,
  { permit, name, listing }: Admitted,
  { method, url, headers }: FastifyRequest,
  reply: FastifyReply,
): Promise<void> {
  const allow = methodOf(operation);
  if (method !== allow) {
    throw new Problem('method_not_allowed', `Use ${allow} to ${operation.name} an object.`, { headers: { allow } });
  }
  if (listing) throw new Problem('invalid_request', `Name an object to ${operation.name}.`);
  checkNoBody(headers);
  const parameters = Object.fromEntries([...parametersOf(url)].filter(([, value]) => value !== ''));
  const result = await whileProcessing(
    reply.raw,
    operation.run({ permit, name, parameters, conditions: conditionsOf(headers) }),
  );
  void reply.headers(UNCACHED_HEADERS);
  if (result.kind === 'derived') {
    const digest = formatContentDigest(createHash('sha256').update(result.content).digest());
    return void reply.headers({ 'content-type': result.type, 'repr-digest': digest }).send(result.content);
  }
  const { object } = result;
  const storedSize = object.encoding?.storedSize ?? object.size;
  void reply.header('etag', etagOf(object)).send({ ...objectJson(object), storedSize });
}
