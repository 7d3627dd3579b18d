import { createHash } from 'node:crypto';
import { bytesOf } from './random.js';

export interface Content {
  seed: string;
  size: number;
}

/** Both ends included, as in HTTP. */
export interface Range {
  first: number;
  last: number;
}

/** A request to change a name. Each is conditional, so it says exactly which version it replaces. */
export interface Change {
  /** Stored in the metadata of the version that it makes, so that the version is known even if the answer is lost. */
  id: string;
  kind: 'put' | 'patch' | 'delete' | 'discard';
  dc: string;
  name: string;
  /** An entity tag. Without one, the request had `If-None-Match: *`. */
  replaces?: string;
  /** What the version that it makes must hold. A delete or a discard makes none. */
  content?: Content;
  outcome: 'acknowledged' | 'refused' | 'maybe';
  /** The entity tag in the acknowledgement. */
  made?: string;
  ended: number;
}

/** A version as a DC showed it. */
export interface Shown {
  name: string;
  etag: string;
  /** The id of the change that made it, from its metadata. */
  change: string;
  /** The digest of a body that arrived to its end, or why none did. A listing and a HEAD have neither. */
  body?: { sha256: string; range?: Range };
  unreadable?: string;
}

export interface Sighting extends Shown {
  dc: string;
  started: number;
  ended: number;
}

/** `started` and `ended` are positions in one order of events, not times. */
export interface History {
  changes: Change[];
  sightings: Sighting[];
}

export interface Held extends Shown {
  current: boolean;
}

/** What each DC holds in the end. */
export type Replicas = Record<string, Held[]>;

export const sha256Of = (bytes: Buffer): string => createHash('sha256').update(bytes).digest('hex');

export function digestOf({ seed, size }: Content, range?: Range): string {
  const bytes = bytesOf(seed, size);
  return sha256Of(range ? bytes.subarray(range.first, range.last + 1) : bytes);
}
