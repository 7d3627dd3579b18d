import ipaddr from 'ipaddr.js';
import { z } from 'zod';
import type { LimitKind } from '#names';

/** `null` is no limit. */
export const limitTermsSchema = z.object({
  requestsPerSecond: z.int().min(1).max(1_000_000).nullable().default(null),
  bytesPerSecond: z.int().min(1024).nullable().default(null),
  connections: z.int().min(1).max(1_000_000).nullable().default(null),
});
export type LimitTerms = z.infer<typeof limitTermsSchema>;

/** Without a name, it is the default of its kind. */
export function limitId(kind: LimitKind, name: string | null): string {
  return name === null ? kind : `${kind}/${name}`;
}

/**
 * A DC of release 1 stops serving at a kind of entry that it does not know. So a limit travels as a share link of no
 * namespace, under what is the digest of no secret, which such a DC keeps and never uses.
 */
export const LIMIT_KEY_PREFIX = 'share/*/limit/';

export function limitEntry(id: string, terms: LimitTerms | null): { key: string; value: object | null } {
  return {
    key: LIMIT_KEY_PREFIX + id,
    value: terms && { chain: '', path: '', exp: Number.MAX_SAFE_INTEGER, ...terms },
  };
}

/** What counts as one address. An IPv6 host can choose any in its /64. */
export function networkOf(address: string): string {
  if (!address.includes(':')) return address;
  // Some proxies add the client's port, which is new with each connection.
  const bare = address.replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, '$1$2');
  if (!ipaddr.isValid(bare)) return address;
  const parsed = ipaddr.process(bare);
  if (!(parsed instanceof ipaddr.IPv6)) return parsed.toString();
  return `${new ipaddr.IPv6([...parsed.parts.slice(0, 4), 0, 0, 0, 0]).toString()}/64`;
}
