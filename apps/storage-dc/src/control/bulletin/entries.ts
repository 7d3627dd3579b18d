import type { KeyObject } from 'node:crypto';
import { type PublicKey, publicKeySchema } from '#federation';
import type { FeedEntry } from '#feed';
import {
  floorEntrySchema,
  LIMIT_KEY_PREFIX,
  type LimitTerms,
  limitTermsSchema,
  namespaceEntrySchema,
  type PlacementEntry,
  placementEntrySchema,
  publicEntrySchema,
  type PublicRule,
  revokedEntrySchema,
  type ShareEntry,
  shareEntrySchema,
  unsealNamespaceKey,
} from '#service-api';

interface PlacedNamespace {
  tagFloor: number;
  keys: ReadonlyMap<string, { secret: Buffer; retiresAt: number | null }>;
}

/** What each kind of entry in the Security Manager's feed holds, once read. */
export interface Values {
  namespace: PlacedNamespace;
  placement: PlacementEntry;
  revoked: { exp: number };
  'object-floor': { floor: number; exp: number };
  'subject-floor': { floor: number; exp: number };
  share: ShareEntry;
  public: { rules: PublicRule[] };
  'ticket-key': PublicKey;
  'revoked-ticket': { exp: number };
  limit: LimitTerms;
}
export type Kind = keyof Values;

/** An entry's key is `<kind>/<id>`. Without a value it is gone; without a kind it could not be read. */
export interface Change {
  key: string;
  kind?: Kind;
  id: string;
  value?: unknown;
}

async function readNamespace(value: unknown, encryptionKey: KeyObject): Promise<PlacedNamespace> {
  // Strict, because a field that is not understood may be a restriction.
  const entry = namespaceEntrySchema.strict().parse(value);
  const keys = new Map<string, { secret: Buffer; retiresAt: number | null }>();
  for (const { id, sealed, retiresAt } of entry.keys) {
    keys.set(id, { secret: await unsealNamespaceKey(sealed, encryptionKey), retiresAt });
  }
  return { tagFloor: entry.tagFloor, keys };
}

const READERS: { [K in Kind]: (value: unknown, encryptionKey: KeyObject) => Values[K] | Promise<Values[K]> } = {
  namespace: readNamespace,
  placement: (value) => placementEntrySchema.parse(value),
  revoked: (value) => revokedEntrySchema.parse(value),
  'object-floor': (value) => floorEntrySchema.parse(value),
  'subject-floor': (value) => floorEntrySchema.parse(value),
  share: (value) => shareEntrySchema.parse(value),
  public: (value) => publicEntrySchema.parse(value),
  'ticket-key': (value) => publicKeySchema.parse(value),
  'revoked-ticket': (value) => revokedEntrySchema.parse(value),
  limit: (value) => limitTermsSchema.parse(value),
};

export const KINDS = Object.keys(READERS) as Kind[];

export async function readEntry({ key, value }: FeedEntry, encryptionKey: KeyObject): Promise<Change> {
  const [named, ...rest] = (
    key.startsWith(LIMIT_KEY_PREFIX) ? `limit/${key.slice(LIMIT_KEY_PREFIX.length)}` : key
  ).split('/');
  const kind = KINDS.find((one) => one === named);
  // Handles and digests are unique without their namespace, which a request does not always name.
  const id = (kind === 'revoked' || kind === 'share' ? rest.slice(1) : rest).join('/');
  if (value === null) return { key, kind, id };
  try {
    if (kind && id !== '') return { key, kind, id, value: await READERS[kind](value, encryptionKey) };
  } catch {
    // An entry that cannot be read counts as one of an unknown kind.
  }
  return { key, id, value };
}
