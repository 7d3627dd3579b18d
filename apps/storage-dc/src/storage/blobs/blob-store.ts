export const BLOB_ID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;

export function checkedId(id: string): string {
  if (!BLOB_ID.test(id)) throw new Error('A blob id must be a UUID.');
  return id;
}

/** The store answered, and the blob is not what it should be. Any other error says nothing about the blob. */
export class BlobFault extends Error {
  constructor(
    readonly kind: 'missing' | 'damaged',
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

export interface ByteRange {
  start: number;
  length: number;
}

/** Bytes that have arrived, but are neither durable nor readable yet. */
export interface StagedBlob {
  /** A random UUID. */
  readonly id: string;
  /** Resolves once the blob is readable and would survive a power cut. */
  keep(): Promise<void>;
  /** For a store that can be swapped: throws unless the kept blob is in the one that is there now. */
  confirm?(): Promise<void>;
  /** Harmless after `keep`, which it does not undo. */
  discard(): Promise<void>;
}

export interface BlobReader {
  /** Puts the next bytes of the range into the caller's buffer, and says how many: 0 only at the range's end. */
  read(into: Buffer): Promise<number>;
  close(): Promise<void>;
}

/** Immutable contents under random ids. It never learns an object's name. A store with no room throws `storage_full`. */
export abstract class BlobStore {
  /** For how long its mark is taken to stay as it was read. A disk can be unmounted at any moment. */
  abstract readonly markLastsMs: number;

  /** Leaves nothing behind if `content` throws. */
  abstract stage(content: AsyncIterable<Buffer>): Promise<StagedBlob>;
  /** The reader goes on working if the blob is removed. A blob that is absent or too short throws a `BlobFault`. */
  abstract open(id: string, range: ByteRange): Promise<BlobReader>;
  /** A small blob, if it can be had for less than a trip to the thread pool. */
  loadAtOnce?(id: string, size: number): Buffer | undefined;

  /** Harmless if there is no such blob. */
  abstract remove(id: string): Promise<void>;
  /** Removes what crashed uploads left staged, if nothing was added to it since `time`. */
  abstract removeStagedBefore(time: Date): Promise<void>;
  /** The ids of the kept blobs that sort after `after`, in order. */
  abstract list(after: string): AsyncIterable<string>;
  /** The one short text that a store keeps besides blobs. It says which catalog the store belongs to. */
  abstract readMark(): Promise<string | undefined>;
  /** Replaces the mark whole. Callers take turns. `isFirst` says that the store is known to have none. */
  abstract writeMark(text: string, isFirst?: boolean): Promise<void>;
  /** The bytes of its disk, if it can tell. */
  abstract space(): Promise<{ free: number; total: number } | undefined>;
  abstract close(): void;
}
