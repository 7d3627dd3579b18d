import { Injectable } from '@nestjs/common';
import { Database } from '#database';
import { quote } from '#names';
import { isProblem, Problem } from '#problem';
import { Log } from '#service';
import type { Replica } from '#service-api';
import { BlobFault, type BlobReader, type ByteRange } from '../storage/blobs/blob-store.js';
import { chunksOf, readExactly } from '../storage/blobs/read-exactly.js';
import { findByDigest } from '../storage/catalog/by-digest.js';
import type { StoredObject } from '../storage/catalog/stored-object.js';
import { checkedByDigest, type CheckedReader } from '../storage/content/checked-readers.js';
import { LocalContents } from '../storage/content/local-contents.js';
import { ReplicaClient } from './replica-client.js';
import { readerOfStream } from './stream-reader.js';

/** None of the content could be had, so nothing of it has been given. */
export class ContentUnavailable extends Problem {
  constructor(name: string) {
    super(
      'unavailable',
      `The content of ${quote(name)} is damaged or missing at this DC, and no replica with a sound copy can be reached. Try again later, or at another replica; "hansa namespace show" names what no replica has.`,
    );
  }
}

type Source = (range: ByteRange) => Promise<CheckedReader | undefined>;

/** An object's content: from this DC's store for as long as that is sound, and from there on from another replica. */
@Injectable()
export class Contents {
  constructor(
    private readonly database: Database,
    private readonly local: LocalContents,
    private readonly replicas: ReplicaClient,
    private readonly log: Log,
  ) {}

  async open(namespace: string, object: StoredObject, range: ByteRange): Promise<BlobReader> {
    const sources = this.sourcesOf(namespace, object);
    const left = { ...range };
    const brokeOff = (): Problem =>
      new Problem('unavailable', `The content of ${quote(object.name)} broke off, or is damaged. Try again.`);
    const openNext = async (): Promise<CheckedReader> => {
      let refusal = left.start === range.start ? new ContentUnavailable(object.name) : brokeOff();
      for (let source; (source = await sources.next()).done !== true;) {
        try {
          const reader = await source.value({ ...left });
          if (reader) return reader;
        } catch (err) {
          if (isProblem(err) && 'retry-after' in err.headers) refusal = err;
          else this.noteFailure(err, object);
        }
      }
      throw refusal;
    };
    let reader = await openNext();
    let isUnproved = false;
    return {
      read: async (into) => {
        for (;;) {
          try {
            const read = await reader.read(into);
            left.start += read;
            left.length -= read;
            isUnproved = !reader.exact;
            return read;
          } catch (err) {
            this.noteFailure(err, object);
            await reader.close().catch(() => undefined);
            if (isUnproved) throw brokeOff();
            reader = await openNext();
          }
        }
      },
      close: () => reader.close(),
    };
  }

  async *chunks(namespace: string, object: StoredObject, range: ByteRange): AsyncGenerator<Buffer> {
    if (range.length > 0) yield* chunksOf(await this.open(namespace, object, range), range.length);
  }

  async load(namespace: string, object: StoredObject): Promise<Buffer> {
    const { blob, size, damaged } = object;
    if (size === 0) return Buffer.alloc(0);
    const atOnce = blob !== null && !damaged && this.local.loadAtOnce({ ...object, blob });
    if (atOnce) return atOnce;
    const reader = await this.open(namespace, object, { start: 0, length: size });
    return readExactly(reader, size).finally(() => reader.close());
  }

  private async *sourcesOf(namespace: string, object: StoredObject): AsyncGenerator<Source, void> {
    const { blob } = object;
    if (blob !== null && !object.damaged) yield (range) => this.local.open({ ...object, blob }, range);
    const twin = await findByDigest(this.database, namespace, object);
    if (twin && twin.blob !== blob) yield (range) => this.local.open(twin, range);
    for (const replica of this.replicas.sources(namespace))
      yield (range) => this.openAt(replica, namespace, object, range);
  }

  private async openAt(
    replica: Replica,
    namespace: string,
    object: StoredObject,
    range: ByteRange,
  ): Promise<CheckedReader | undefined> {
    const answer = await this.replicas.content(namespace, replica, object, range);
    if (typeof answer === 'string') return undefined;
    const reader = readerOfStream(answer.stream, range.length);
    if (range.length === object.size) return checkedByDigest(reader, object);
    if (answer.checked) return { ...reader, exact: true };
    await reader.close();
    return undefined;
  }

  private noteFailure(err: unknown, { blob }: StoredObject): void {
    if (!(err instanceof BlobFault)) this.log.warn({ err, blob }, 'Cannot read some content; trying its other sources');
  }
}
