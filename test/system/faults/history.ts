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

/** A request's change to one name. It is conditional, or the name has no other writer, so it says what it replaces. */
export interface Change {
  id: string;
  /** What the version that it makes has in its metadata, so that it is known even if the answer is lost. */
  mark: string;
  /** The changes of one request, such as both halves of a move, happen together or not at all. */
  request: string;
  /** The door and the operation, for the summary. */
  kind: string;
  /** A DC that was restored counts as another, since it has forgotten what it knew. */
  dc: string;
  name: string;
  /** An entity tag. Without one, the name was free. */
  replaces?: string;
  /** What the version that it makes must hold. A delete or a discard makes none. */
  content?: Content;
  /** For the delete of a move: the change that writes the new name. */
  movedBy?: string;
  outcome: Outcome;
  /** The entity tag in the acknowledgement, if that has one. */
  made?: string;
  ended: number;
}

export type Outcome = 'acknowledged' | 'refused' | 'maybe';

/** A version as a DC showed it. */
export interface Shown {
  name: string;
  /** S3 does not show it. */
  etag?: string;
  mark: string;
  /** The digest of a body that arrived to its end, or why none did. A listing and a HEAD have neither. */
  body?: { sha256: string; range?: Range };
  unreadable?: string;
}

export interface Sighting extends Shown {
  dc: string;
  started: number;
  ended: number;
}

/** A look for a version whose delete was acknowledged, at that DC or after the replicas had settled. */
export interface TrashLook {
  dc: string;
  name: string;
  content: Content;
  /** The digest of what was given, unless the DC said that it has no such version. */
  found?: string;
  /** How its purge ended, if one was sent. */
  purge?: Outcome;
  /** A disk or a quota has run out since the delete, and the trash gives way to that. */
  wasPressed: boolean;
}

/** A DC lost its database. All that it knew before `since` was at the others too. */
interface Loss {
  dc: string;
  since: number;
}

/** `started`, `ended` and `since` are positions in one order of events, not times. */
export interface History {
  changes: Change[];
  sightings: Sighting[];
  trashLooks: TrashLook[];
  losses: Loss[];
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
