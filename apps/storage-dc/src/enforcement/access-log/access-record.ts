import type { ServerResponse } from 'node:http';
import type { FastifyRequest } from 'fastify';
import type { Intent, VerifiedChain } from '#capability';
import type { ProblemCode } from '#problem';

/** What a request asks for and where it comes from, in terms that every door shares. */
export interface Visit {
  door: string;
  requestId: string;
  address: string;
  namespace: string;
  /** An object's name, or a listing's prefix. */
  name: string;
  /** `write` is a `create` or an `update` that was refused before it became either. */
  operation: Intent | 'write' | 'lock' | 'unlock' | 'unauthenticated';
  /** Where the answer goes. Limits and queues watch it for the request's end. */
  response?: ServerResponse;
  /** The WebDAV locks that the request has submitted. */
  lockTokens?: readonly string[];
}

export interface Result {
  /**
   * A streamed download has two records: `started`, which a crash cannot take with it, and one with the bytes sent.
   * `staged` is a step of a multipart upload before its last.
   */
  outcome: 'ok' | 'not_modified' | 'started' | 'staged' | 'interrupted' | ProblemCode;
  operation?: Intent;
  bytes?: number;
  version?: string;
  /** How many unauthenticated requests it stands for. */
  count?: number;
}

export interface AccessRecord extends Result {
  /** In Unix milliseconds. */
  at: number;
  visit: Visit;
  chain?: VerifiedChain;
  identity?: string;
}

export function handleOf({ handles }: VerifiedChain): string {
  return handles.at(-1) ?? '';
}

const MAX_ADDRESS_LENGTH = 64;

/**
 * Field by field: in Node 20, an object that starts with a spread and goes on gets a hidden class of its own each time.
 * That slows all code that reads it, so the path of a small download has none.
 */
export function visitOf(
  { id, ip, response }: FastifyRequest,
  { door, namespace, name, operation }: Pick<Visit, 'door' | 'namespace' | 'name' | 'operation'>,
): Visit {
  return {
    door,
    requestId: id,
    address: (ip ?? '').slice(0, MAX_ADDRESS_LENGTH),
    namespace,
    name,
    operation,
    response,
  };
}
