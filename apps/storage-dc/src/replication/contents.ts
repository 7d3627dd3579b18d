import { hash } from 'node:crypto';
import type { Readable } from 'node:stream';
import { Injectable } from '@nestjs/common';
import { quote } from '#names';
import { Problem } from '#problem';
import { Log } from '#service';
import { openContent } from '../storage/blobs/blob-content.js';
import { type BlobReader, BlobStore, type ByteRange } from '../storage/blobs/blob-store.js';
import { chunksOf, readExactly } from '../storage/blobs/read-exactly.js';
import { isLocal, type StoredObject } from '../storage/catalog/stored-object.js';
import { ReplicaClient } from './replica-client.js';

const AT_ONCE_BYTES = 128 * 1024;

export function contentUnavailable(name: string): Problem {
  return new Problem(
    'unavailable',
    `The content of ${quote(name)} is not at this DC, and no replica that has it can be reached. Try again later, or at another replica.`,
  );
}

function readerOf(stream: Readable, length: number): BlobReader {
  const chunks = stream[Symbol.asyncIterator]() as AsyncIterator<Buffer, undefined>;
  let rest: Buffer = Buffer.alloc(0);
  let left = length;
  return {
    async read(into) {
      if (left === 0) return 0;
      if (rest.length === 0) {
        const { value } = await chunks.next().catch(() => ({ value: undefined }));
        if (!value) throw new Problem('unavailable', 'The replica that has the content broke off. Try again.');
        rest = value;
      }
      const copied = rest.copy(into, 0, 0, left);
      rest = rest.subarray(copied);
      left -= copied;
      return copied;
    },
    close: () => Promise.resolve(void stream.destroy()),
  };
}

/** An object's content: from this DC's store, or else passed through from a replica that has it. */
@Injectable()
export class Contents {
  constructor(
    private readonly blobs: BlobStore,
    private readonly replicas: ReplicaClient,
    private readonly log: Log,
  ) {}

  async open(namespace: string, object: StoredObject, range: ByteRange): Promise<BlobReader> {
    const { blob } = object;
    if (blob !== null && !object.damaged) {
      try {
        return await openContent(this.blobs, { ...object, blob }, range);
      } catch (err) {
        this.log.warn({ err, blob }, 'Cannot open a blob; asking the other replicas');
      }
    }
    for (const replica of this.replicas.sources(namespace)) {
      const stream = await this.replicas.content(namespace, replica, object, range);
      if (stream) return readerOf(stream, range.length);
    }
    throw contentUnavailable(object.name);
  }

  async *chunks(namespace: string, object: StoredObject, range: ByteRange): AsyncGenerator<Buffer> {
    if (range.length > 0) yield* chunksOf(await this.open(namespace, object, range), range.length);
  }

  /** All of it, checked against the catalog's digest. */
  async load(namespace: string, object: StoredObject): Promise<Buffer> {
    if (object.size === 0) return Buffer.alloc(0);
    const { blob, size } = object;
    let content =
      blob === null || object.encoding || object.damaged || size > AT_ONCE_BYTES
        ? undefined
        : this.blobs.loadAtOnce?.(blob, size);
    if (!content) {
      const reader = await this.open(namespace, object, { start: 0, length: size });
      content = await readExactly(reader, size).finally(() => reader.close());
    }
    if (hash('sha256', content) === object.sha256) return content;
    if (isLocal(object)) return this.load(namespace, { ...object, damaged: true });
    throw contentUnavailable(object.name);
  }
}
