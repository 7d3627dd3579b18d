import type { FastifyReply } from 'fastify';
import { type ProblemCode, Problem } from '#problem';
import { MalformedXml } from '../http/parse-xml.js';
import { sendEarly } from '../http/refusal.js';
import { UNCACHED_HEADERS } from '../http/representation.js';
import { elements, Xml, XML_DECLARATION, XML_TYPE } from '../http/xml.js';

export const S3_HEADERS = { ...UNCACHED_HEADERS, 'content-type': XML_TYPE };

const S3_ERRORS: Partial<Record<ProblemCode, [status: number, code: string]>> = {
  malformed_credential: [400, 'AuthorizationHeaderMalformed'],
  invalid_name: [400, 'InvalidArgument'],
  digest_mismatch: [400, 'BadDigest'],
  limit_exceeded: [400, 'EntityTooLarge'],
  invalid_request: [400, 'InvalidRequest'],
  unsupported_media_type: [400, 'InvalidArgument'],
  bad_proof: [403, 'SignatureDoesNotMatch'],
  stale_signature: [403, 'RequestTimeTooSkewed'],
  expired: [400, 'ExpiredToken'],
  not_found: [404, 'NoSuchKey'],
  no_such_upload: [404, 'NoSuchUpload'],
  method_not_allowed: [405, 'MethodNotAllowed'],
  request_timeout: [400, 'RequestTimeout'],
  conflict: [409, 'OperationAborted'],
  locked: [409, 'OperationAborted'],
  precondition_failed: [412, 'PreconditionFailed'],
  range_not_satisfiable: [416, 'InvalidRange'],
  rate_limited: [503, 'SlowDown'],
  not_implemented: [501, 'NotImplemented'],
  unavailable: [503, 'ServiceUnavailable'],
  revocations_stale: [503, 'ServiceUnavailable'],
  quota_exceeded: [403, 'QuotaExceeded'],
  storage_full: [507, 'InsufficientStorage'],
};

/** A bad request for which S3 has a code of its own. */
export class S3Problem extends Problem {
  constructor(
    readonly s3Code: string,
    detail: string,
    code: ProblemCode = 'invalid_request',
  ) {
    super(code, detail);
  }
}

export function notImplemented(what: string): Problem {
  return new Problem('not_implemented', `Hansa's S3 door does not support ${what}. Leave it out.`);
}

function s3ErrorOf(problem: Problem): [status: number, code: string] {
  if (problem instanceof S3Problem) return [problem.status, problem.s3Code];
  if (problem instanceof MalformedXml) return [400, 'MalformedXML'];
  return S3_ERRORS[problem.code] ?? (problem.status < 500 ? [403, 'AccessDenied'] : [500, 'InternalError']);
}

export function errorElement(problem: Problem, more: Record<string, string>): Xml {
  return elements({ Error: elements({ ...more, Code: s3ErrorOf(problem)[1], Message: problem.message }) });
}

export function sendS3Refusal(reply: FastifyReply, problem: Problem): void {
  const body = XML_DECLARATION + errorElement(problem, { RequestId: reply.request.id }).text;
  sendEarly(reply, s3ErrorOf(problem)[0], { ...problem.headers, ...S3_HEADERS, 'hansa-error': problem.code }, body);
}
