import type { NameRange } from '#capability';
import { MAX_OBJECT_NAME_BYTES } from '#names';
import type { Span } from '../../storage/catalog/catalog.js';

/** Sorts after whatever can follow a prefix in a name. */
const HIGHEST = '\u{10FFFF}'.repeat(MAX_OBJECT_NAME_BYTES / 4 + 1);

/** In the catalog's order, which is by bytes; JavaScript's own is by UTF-16 units. */
export function precedes(a: string, b: string): boolean {
  return Buffer.compare(Buffer.from(a), Buffer.from(b)) < 0;
}

export function justAfter(name: string): string {
  return `${name}\x01`;
}

export function afterFolder(folder: string): string {
  return `${folder.slice(0, -1)}0`;
}

export function couldStartName(prefix: string): boolean {
  return Buffer.byteLength(prefix) <= MAX_OBJECT_NAME_BYTES && !/[\p{Cc}\p{Cs}]/u.test(prefix);
}

export function spansOf(ranges: readonly NameRange[]): Span[] {
  return ranges
    .filter(({ prefix }) => couldStartName(prefix))
    .map(({ prefix, exact }) => ({ from: prefix, to: exact ? justAfter(prefix) : prefix + HIGHEST }));
}
