import { lowerAscii } from '#names';
import type { Selector } from '../format/vocabulary.js';
import { patternMatches } from './pattern-matches.js';

/** What a write decides about an object. Metadata keys are in lower case. */
export interface ObjectContent {
  name: string;
  type: string;
  metadata: Readonly<Record<string, string>>;
  size: number;
}

/** A stored object. Times are Unix seconds. */
export interface ObjectFacts extends ObjectContent {
  createdAt: number;
  /** The last read or write. Without it, `idleFor` never holds. */
  lastAccessAt?: number;
  /** What its store keeps with it. No selector reads this. */
  extras?: Readonly<Record<string, string>>;
}

/** What the names inside a folder start with. */
export function folderPrefix(under: string): string {
  return under === '' || under.endsWith('/') ? under : `${under}/`;
}

export function essenceOf(type: string): string {
  const end = type.indexOf(';');
  return lowerAscii((end < 0 ? type : type.slice(0, end)).trim());
}

export function typeCovers(wanted: string, type: string): boolean {
  const essence = essenceOf(wanted);
  return essence.endsWith('/*') ? essenceOf(type).startsWith(essence.slice(0, -1)) : essenceOf(type) === essence;
}

export function metadataHolds(wanted: ObjectContent['metadata'], metadata: ObjectContent['metadata']): boolean {
  return Object.entries(wanted).every(([key, value]) => metadata[lowerAscii(key)] === value);
}

export function nameHolds(selector: Selector, name: string): boolean {
  return (
    (selector.name === undefined || selector.name === name) &&
    (selector.under === undefined || name.startsWith(folderPrefix(selector.under))) &&
    (selector.pattern === undefined || patternMatches(selector.pattern, name))
  );
}

/** The conditions that `updateMetadata` can change. */
export function labelsHold(selector: Selector, object: Pick<ObjectContent, 'type' | 'metadata'>): boolean {
  return (
    (selector.type === undefined || typeCovers(selector.type, object.type)) &&
    (selector.metadata === undefined || metadataHolds(selector.metadata, object.metadata))
  );
}

export function timesHold(
  selector: Selector,
  times: Pick<ObjectFacts, 'createdAt' | 'lastAccessAt'>,
  now: number,
): boolean {
  const created = Math.floor(times.createdAt);
  const { lastAccessAt } = times;
  return (
    (selector.createdBefore === undefined || created < selector.createdBefore) &&
    (selector.createdAfter === undefined || created > selector.createdAfter) &&
    (selector.createdAt === undefined || created === selector.createdAt) &&
    (selector.olderThan === undefined || now - created >= selector.olderThan) &&
    (selector.idleFor === undefined ||
      (lastAccessAt !== undefined && now - Math.floor(lastAccessAt) >= selector.idleFor))
  );
}

export function selectorMatches(selector: Selector | undefined, object: ObjectFacts, now: number): boolean {
  return (
    selector === undefined ||
    ((selector.maxSize === undefined || object.size <= selector.maxSize) &&
      timesHold(selector, object, now) &&
      labelsHold(selector, object) &&
      nameHolds(selector, object.name))
  );
}

/** Whether the selector asks about nothing but the name. */
export function ignoresAttributes(selector: Selector): boolean {
  return (
    selector.type === undefined &&
    (selector.metadata === undefined || Object.keys(selector.metadata).length === 0) &&
    (selector.createdBefore ?? selector.createdAfter ?? selector.createdAt) === undefined &&
    (selector.olderThan ?? selector.idleFor ?? selector.maxSize) === undefined
  );
}
