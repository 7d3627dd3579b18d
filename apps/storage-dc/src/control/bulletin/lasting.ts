import type { FeedEntry } from '#feed';
import { DC_FEED_KEYS, floorEntrySchema, namespaceEntrySchema, revokedEntrySchema } from '#service-api';

// A Security Manager that was restored from a backup has forgotten its last revocations, and its DCs must not. So a
// snapshot ends no revocation, a floor never sinks, and a key's retirement is never put off.

export const REVOCATIONS = ['revoked', 'revoked-ticket'] as const;
export const FLOORS = ['object-floor', 'subject-floor'] as const;

const isOf = (kinds: readonly string[], key: string): boolean => kinds.some((kind) => key.startsWith(`${kind}/`));

export function earlier(one: number | null, other: number | null | undefined): number | null {
  return one === null ? (other ?? null) : Math.min(one, other ?? one);
}

/** Whether a new value for this key depends on the one held. */
export function onlyTightens(key: string): boolean {
  return isOf([...FLOORS, 'namespace'], key);
}

function tightened(key: string, value: unknown, held: unknown): unknown {
  if (isOf(FLOORS, key)) {
    const [next, last] = [value, held].map((each) => floorEntrySchema.safeParse(each).data);
    return next && last && last.floor > next.floor ? held : value;
  }
  const [next, last] = [value, held].map((each) => namespaceEntrySchema.strict().safeParse(each).data);
  if (!next || !last) return value;
  const keys = next.keys.map((one) => ({
    ...one,
    retiresAt: earlier(one.retiresAt, last.keys.find(({ id }) => id === one.id)?.retiresAt),
  }));
  return { tagFloor: Math.max(next.tagFloor, last.tagFloor), keys };
}

/** The entries to store for a page, given those that it replaces. `Bulletin` does the same in memory. */
export function withLasting(entries: readonly FeedEntry[], replaced: readonly FeedEntry[]): FeedEntry[] {
  const next = new Map(entries.map(({ key, value }) => [key, value]));
  for (const { key, value } of replaced) {
    if (next.has(key)) {
      if (onlyTightens(key)) next.set(key, tightened(key, next.get(key), value));
    } else if (isOf(REVOCATIONS, key)) {
      if (revokedEntrySchema.safeParse(value).success) next.set(key, value);
    } else if (isOf(FLOORS, key) && floorEntrySchema.safeParse(value).success) {
      // A namespace that was forgotten whole needs no floors. If it is made again, its tags start above them.
      const namespace = key.split('/')[1] ?? '';
      if (next.has(DC_FEED_KEYS.placement(namespace)) || next.has(DC_FEED_KEYS.namespace(namespace)))
        next.set(key, value);
    }
  }
  return [...next].map(([key, value]) => ({ key, value }));
}
