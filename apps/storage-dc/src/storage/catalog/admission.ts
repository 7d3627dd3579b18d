import type { LRUCache } from 'lru-cache';

const NEARLY_FULL = 0.95;
const SHARE_ADMITTED = 1 / 16;

/** A full cache takes in only a sample, so that what is read often gets in, and a scan neither empties it nor feeds the collector. */
export function admits({
  calculatedSize,
  maxSize,
}: Pick<LRUCache<string, object>, 'calculatedSize' | 'maxSize'>): boolean {
  return calculatedSize < maxSize * NEARLY_FULL || Math.random() < SHARE_ADMITTED;
}
