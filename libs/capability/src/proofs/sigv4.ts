import { quote } from '#names';
import { Problem } from '#problem';
import { lastOf, parseChain } from '../format/chain.js';
import { malformed } from '../format/fields.js';
import { keyOf, labelled, sameBytes } from '../format/keys.js';
import { LIMITS } from '../format/limits.js';
import type { Credential, S3Keys } from '../format/vocabulary.js';
import { badProof, headerOf, type HttpRequest, type Proof, splitTarget } from './proof.js';
import { ALGORITHM, type ChunkSeed, signingKeyOf, signWithKey } from './sigv4-signature.js';

export interface SigV4Proof extends Proof<'sigv4'> {
  /** What the client signed about the body. The caller must compare the body with it. */
  readonly payloadHash: string;
  /** Available once the proof has been verified. */
  chunkSeed(): ChunkSeed;
}

type Field = 'credential' | 'signedHeaders' | 'signature' | 'timestamp' | 'chain' | 'payloadHash';
type Sent = Record<Field, string | null | undefined> & { lifetime: number };

export function s3Keys(credential: Credential): S3Keys {
  return {
    accessKeyId: lastOf(parseChain(credential.chain).unsafeLinks).id,
    secretAccessKey: labelled(keyOf(credential), 'sigv4').toString('hex'),
    sessionToken: credential.chain,
  };
}

function fromHeaders({ headers }: HttpRequest, authorization: string): Sent {
  const part = (name: string): string | undefined =>
    authorization
      .split(/[ ,]/)
      .find((one) => one.startsWith(`${name}=`))
      ?.slice(name.length + 1);
  return {
    credential: part('Credential'),
    signedHeaders: part('SignedHeaders'),
    signature: part('Signature'),
    timestamp: headerOf(headers, 'x-amz-date'),
    chain: headerOf(headers, 'x-amz-security-token'),
    payloadHash: headerOf(headers, 'x-amz-content-sha256'),
    lifetime: LIMITS.sigV4SkewSeconds,
  };
}

function fromQuery({ headers }: HttpRequest, query: URLSearchParams): Sent {
  const expires = query.get('X-Amz-Expires') ?? '';
  if (!/^[1-9]\d*$/.test(expires) || Number(expires) > LIMITS.presignedSeconds) {
    throw malformed(`X-Amz-Expires must be 1 to ${LIMITS.presignedSeconds} seconds.`);
  }
  return {
    credential: query.get('X-Amz-Credential'),
    signedHeaders: query.get('X-Amz-SignedHeaders'),
    signature: query.get('X-Amz-Signature'),
    timestamp: query.get('X-Amz-Date'),
    chain: query.get('X-Amz-Security-Token'),
    payloadHash: query.get('X-Amz-Content-Sha256') ?? headerOf(headers, 'x-amz-content-sha256') ?? 'UNSIGNED-PAYLOAD',
    lifetime: Number(expires),
  };
}

function sentBy(request: HttpRequest, parsed?: URLSearchParams): Sent | undefined {
  const authorization = headerOf(request.headers, 'authorization');
  if (authorization?.startsWith(`${ALGORITHM} `)) return fromHeaders(request, authorization);
  const query = parsed ?? new URLSearchParams(splitTarget(request.target).query);
  if (query.get('X-Amz-Algorithm') === ALGORITHM) return fromQuery(request, query);
  if (authorization === undefined && !query.has('X-Amz-Algorithm') && !query.has('AWSAccessKeyId')) return undefined;
  throw malformed(`Only ${ALGORITHM} is accepted here. Set your client to Signature Version 4.`);
}

function secondsOf(timestamp: string): number {
  const parts = /^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)Z$/;
  const seconds = parts.test(timestamp) ? Date.parse(timestamp.replace(parts, '$1-$2-$3T$4:$5:$6Z')) / 1000 : NaN;
  if (Number.isNaN(seconds)) throw malformed('X-Amz-Date must have the form 20130524T000000Z.');
  return seconds;
}

function checkCoverage({ headers }: HttpRequest, signedHeaders: readonly string[]): void {
  const signed = new Set(signedHeaders);
  if (signed.size < signedHeaders.length) throw badProof('SignedHeaders names a header twice. Name each once.');
  // The payload's hash has a line of its own in what is signed.
  const amazons = Object.keys(headers).filter((name) => name.startsWith('x-amz-') && name !== 'x-amz-content-sha256');
  const missing = ['host', ...amazons].find((name) => !signed.has(name));
  if (missing) throw badProof(`The signature does not cover ${quote(missing)}. Add it to SignedHeaders.`);
}

const signingKeys = new WeakMap<Uint8Array, { scope: string; key: Buffer }>();

/** It takes four HMACs, and changes once a day. */
function signingKeyFor(secret: Uint8Array, scope: string): Buffer {
  let known = signingKeys.get(secret);
  if (known?.scope !== scope)
    signingKeys.set(secret, (known = { scope, key: signingKeyOf(Buffer.from(secret).toString('hex'), scope) }));
  return known.key;
}

/** Reads a `sigv4` proof from the headers or a presigned query; `undefined` for an anonymous request. Any region will do. */
export function sigV4Proof(request: HttpRequest, now: number, parsedQuery?: URLSearchParams): SigV4Proof | undefined {
  const sent = sentBy(request, parsedQuery);
  if (!sent) return undefined;
  const { credential, signature, timestamp, chain, payloadHash, lifetime } = sent;
  if (!chain)
    throw new Problem('credential_required', 'The request has no session token. Give your client the chain as one.');
  if (!credential || !sent.signedHeaders || !signature || !timestamp || !payloadHash) {
    throw malformed('Signature V4 needs Credential, SignedHeaders, Signature, X-Amz-Date and X-Amz-Content-Sha256.');
  }
  const signedAt = secondsOf(timestamp);
  const [, accessKeyId, scope] = /^([^/]+)\/(\d{8}\/[^/]{0,64}\/s3\/aws4_request)$/.exec(credential) ?? [];
  if (!scope?.startsWith(timestamp.slice(0, 8))) {
    throw malformed('Credential must be KEY/DATE/REGION/s3/aws4_request, with the date of X-Amz-Date.');
  }
  const signedHeaders = sent.signedHeaders.split(';');
  checkCoverage(request, signedHeaders);

  let seed: ChunkSeed | undefined;
  return {
    method: 'sigv4',
    chain,
    payloadHash,
    matches(secret, lastLinkId) {
      const expected = signWithKey(signingKeyFor(secret, scope), request, {
        timestamp,
        scope,
        signedHeaders,
        payloadHash,
      });
      if (!sameBytes(Buffer.from(signature), Buffer.from(expected.signature)) || accessKeyId !== lastLinkId)
        return false;
      if (now < signedAt - LIMITS.sigV4SkewSeconds || now > signedAt + lifetime) {
        throw new Problem(
          'stale_signature',
          `The signature of ${timestamp} is not valid now. Check your clock and sign again.`,
        );
      }
      seed = expected;
      return true;
    },
    chunkSeed() {
      if (!seed) throw new Error('The chunk seed was asked for before the proof was verified.');
      return seed;
    },
  };
}
