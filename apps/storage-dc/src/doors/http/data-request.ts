import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Visit } from '../../enforcement/access-log/access-record.js';
import type { Admitted } from './capability-holder.js';

/** One kind of request to `/data`. Of those for a method, the first whose `when` is in the query answers. */
export interface DataRequest {
  method: string;
  /** A query parameter. The kind without one takes the rest. */
  when?: string;
  /** A further condition, for a kind that comes before the one that takes the rest. */
  only?: (request: FastifyRequest) => boolean;
  operation: Visit['operation'];
  /** With a `when`: it may be asked of the namespace, with a listing's query. */
  lists?: true;
  handle(admitted: Admitted, request: FastifyRequest, reply: FastifyReply): Promise<void>;
}

export function parametersOf(url: string): URLSearchParams {
  const mark = url.indexOf('?');
  return new URLSearchParams(mark < 0 ? '' : url.slice(mark + 1));
}

export function kindOf(kinds: readonly DataRequest[], request: FastifyRequest): DataRequest {
  const { url } = request;
  const parameters = url.includes('?') ? parametersOf(url) : undefined;
  const kind =
    kinds.find(({ when }) => when !== undefined && parameters?.has(when)) ??
    kinds.find(({ when, only }) => when === undefined && (only?.(request) ?? true));
  if (!kind) throw new Error('Every method needs a kind of request without `when`.');
  return kind;
}
