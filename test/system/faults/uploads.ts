import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Answer, type Call, type DcClient, type Door, markHeader } from './dc-client.js';
import type { Content } from './history.js';
import { bytesOf } from './random.js';
import { NeverSent } from './recorder.js';

/** A slow upload pauses half way, for a fault to meet it there. An abandoned one hangs up half way. */
export type Pace = 'at once' | 'slow' | 'abandoned';

export interface Upload {
  door: Door;
  name: string;
  mark: string;
  content: Content;
  conditions?: Record<string, string>;
}

const PAUSE_MS = 150;

async function* inHalves(bytes: Buffer, pace: Pace): AsyncGenerator<Buffer> {
  yield bytes.subarray(0, bytes.length >> 1);
  await sleep(PAUSE_MS);
  if (pace === 'abandoned') throw new NeverSent();
  yield bytes.subarray(bytes.length >> 1);
}

export function putWhole(client: DcClient, upload: Upload, pace: Pace = 'at once'): Promise<Answer> {
  const { door, name, mark, content, conditions } = upload;
  const bytes = bytesOf(content.seed, content.size);
  return client.send(door, name, {
    method: 'PUT',
    headers: { ...conditions, [markHeader(door)]: mark, 'content-length': String(bytes.length) },
    body: bytes.length > 1 && pace !== 'at once' ? Readable.from(inHalves(bytes, pace)) : bytes,
  });
}

/** A step before the one that could change the object. */
async function prepare(client: DcClient, { door, name }: Upload, call: Call): Promise<Answer> {
  const answer = await client.send(door, name, call).catch(() => undefined);
  if (!answer || answer.status >= 300 || answer.bytes.includes('<Error>')) throw new NeverSent();
  return answer;
}

const textOf = ({ bytes }: Answer, element: string): string | undefined =>
  new RegExp(`<${element}>([^<]*)<`).exec(bytes.toString())?.[1];

export async function putInRestParts(client: DcClient, upload: Upload): Promise<Answer> {
  const { door, name, mark, content, conditions } = upload;
  const begun = await prepare(client, upload, {
    method: 'POST',
    query: 'uploads',
    headers: { [markHeader(door)]: mark },
  });
  const query = `uploadId=${JSON.parse(begun.bytes.toString()).uploadId}`;
  const bytes = bytesOf(content.seed, content.size);
  await prepare(client, upload, { method: 'PUT', query: `${query}&part=2`, body: bytes.subarray(bytes.length >> 1) });
  await prepare(client, upload, {
    method: 'PUT',
    query: `${query}&part=1`,
    body: bytes.subarray(0, bytes.length >> 1),
  });
  await sleep(PAUSE_MS);
  return client.send(door, name, { method: 'POST', query: `${query}&parts=2`, headers: conditions });
}

/** One part, since all but the last must have 5 MiB. With `copyOf`, it is the start of that object. */
export async function putInS3Parts(client: DcClient, upload: Upload, copyOf?: string): Promise<Answer> {
  const { door, name, mark, content, conditions } = upload;
  const begun = await prepare(client, upload, {
    method: 'POST',
    query: 'uploads',
    headers: { [markHeader(door)]: mark },
  });
  const query = `uploadId=${textOf(begun, 'UploadId')}`;
  const source = copyOf
    ? { headers: { 'x-amz-copy-source': copyOf, 'x-amz-copy-source-range': `bytes=0-${content.size - 1}` } }
    : { body: bytesOf(content.seed, content.size) };
  const part = await prepare(client, upload, { method: 'PUT', query: `partNumber=1&${query}`, ...source });
  await sleep(PAUSE_MS);
  const listed = `<Part><PartNumber>1</PartNumber><ETag>${textOf(part, 'ETag') ?? part.headers.etag}</ETag></Part>`;
  const body = `<CompleteMultipartUpload>${listed}</CompleteMultipartUpload>`;
  return client.send(door, name, { method: 'POST', query, headers: conditions, body });
}
