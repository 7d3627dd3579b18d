import { Agent as HttpAgent } from 'node:http';
import { Agent as HttpsAgent } from 'node:https';
import { rootCertificates } from 'node:tls';
import { S3, S3ServiceException } from '@aws-sdk/client-s3';
import { Problem } from '#problem';
import type { S3Options } from '../../../settings/blobs.js';

const CONNECT_MS = 5000;
const SILENCE_MS = 60_000;
const FULL = ['QuotaExceeded', 'InsufficientCapacity'];

const ignore = (): void => undefined;

/** Where one blob is, as the SDK takes it. */
export interface Place {
  Bucket: string;
  Key: string;
}

/** Whatever could send the SDK to another host, or to the machine's own AWS identity, is settled here. */
export function connect(options: S3Options, trustedCas: readonly string[] = []): S3 {
  const { endpoint, region, accessKeyId, secretAccessKey, pathStyle } = options;
  // A download holds its socket for as long as its reader likes, so a limit would let slow readers stop everyone.
  const pool = { keepAlive: true, maxSockets: Infinity };
  return new S3({
    endpoint,
    region,
    credentials: { accessKeyId, secretAccessKey },
    forcePathStyle: pathStyle,
    defaultsMode: 'standard',
    useFipsEndpoint: false,
    useDualstackEndpoint: false,
    disableS3ExpressSessionAuth: true,
    maxAttempts: 3,
    // Failures are thrown. Without a logger the SDK would also remark on them, amid the JSON log.
    logger: { debug: ignore, info: ignore, warn: ignore, error: ignore },
    // Not every store knows the SDK's trailing checksums. A signed SHA-256 or a Content-MD5 covers each body.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    expectContinueHeader: false,
    requestHandler: {
      connectionTimeout: CONNECT_MS,
      socketTimeout: SILENCE_MS,
      httpAgent: new HttpAgent(pool),
      httpsAgent: new HttpsAgent({
        ...pool,
        ...(trustedCas.length > 0 && { ca: [...rootCertificates, ...trustedCas] }),
      }),
    },
  });
}

export function statusOf(error: unknown): number | undefined {
  return error instanceof S3ServiceException ? error.$metadata.httpStatusCode : undefined;
}

export function isAnswer(error: unknown, code: string): boolean {
  return error instanceof S3ServiceException && error.name === code;
}

/** Throws what a client may be told, which leaves out where the store is. */
export function failed(cause: unknown): never {
  if (statusOf(cause) === 507 || FULL.some((code) => isAnswer(cause, code))) {
    const detail =
      "The DC's store is full, and nothing was changed. Ask its operator to free space, or use another DC.";
    throw new Problem('storage_full', detail, { cause });
  }
  throw new Problem('unavailable', 'The DC cannot use its blob store. Try again later, or use another DC.', { cause });
}

/** Like `failed`, except for the one answer that is expected. */
export function failedUnless(code: string): (error: unknown) => undefined {
  return (error) => (isAnswer(error, code) ? undefined : failed(error));
}
