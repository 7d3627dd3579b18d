import type { ObjectFacts } from '#capability';
import type { Loose } from '../blobs/garbage.js';
import type { BlobEncoding } from '../blobs/stored-content.js';

/** A row of the catalog. Times are whole Unix seconds. */
export interface StoredObject extends ObjectFacts {
  /** New with every write. */
  version: string;
  /** This DC's own. There is none if the object is empty, or has not been fetched from another replica yet. */
  blob: string | null;
  encoding: BlobEncoding | null;
  /** The blob was found missing or wrong. */
  damaged: boolean;
  /** What a door keeps with a version, such as the entity tag that S3 clients expect. */
  extras: Record<string, string>;
  /** In hex. */
  sha256: string;
  modifiedAt: number;
  lastAccessAt: number;
}

export const OBJECT_COLUMNS = `name, version, blob, encoding, damaged, extras, size, encode(sha256, 'hex') AS sha256, type, metadata,
  floor(date_part('epoch', created_at)) AS "createdAt", floor(date_part('epoch', modified_at)) AS "modifiedAt",
  floor(date_part('epoch', last_access_at)) AS "lastAccessAt"`;

export function etagOf({ version }: StoredObject): string {
  return `"${version}"`;
}

/** Whether the content can be read without asking another replica. */
export function isLocal({ size, blob, damaged }: Pick<StoredObject, 'size' | 'blob' | 'damaged'>): boolean {
  return size === 0 || (blob !== null && !damaged);
}

/** What the garbage is told when a version lets go of its blob. */
export function looseOf({
  blob,
  size,
  sha256,
  encoding,
  damaged,
}: Pick<StoredObject, keyof Loose | 'damaged'>): Loose | undefined {
  return blob === null ? undefined : { blob, size, encoding, sha256: damaged ? undefined : sha256 };
}
