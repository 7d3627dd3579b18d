import { z } from 'zod';
import { type FeedEntry, feedPageSchema, feedQueryString, type FeedSource } from '#feed';
import type { DomainDirectory } from './domain-directory.js';
import type { DomainRef } from './keys.js';

/** What a UAS has to tell the domain whose token is presented. That domain's UAS and its AAS both follow it. */
export const FEDERATION_FEED_PATH = '/federation/v1/feed';

/** An entry's key is `<kind>/<principal>`. */
const VALUES = {
  /** Of a virtual group that the reader is in. Removed when the reader is no longer in it. */
  certificate: z.object({ signed: z.string() }),
  /** To a virtual group. Removed when it is answered or withdrawn. */
  invitation: z.object({ description: z.string().max(4096) }),
  /** The revocation list of a user about whom the reader was sent an assertion. */
  revocations: z.object({ signed: z.string() }),
  /** The domain's new signing key, after the others were retired at once. Its descriptor is the proof. */
  key: z.object({ kid: z.string().max(128) }),
};
type Kind = keyof typeof VALUES;

export type FederationEntry = {
  [K in Kind]: { kind: K; principal: string; value: z.infer<(typeof VALUES)[K]> | null };
}[Kind];

export function formatFederationEntry({ kind, principal, value }: FederationEntry): FeedEntry {
  return { key: `${kind}/${principal}`, value };
}

/** `undefined` for an entry that is malformed, or of a kind that a newer Hansa added. */
export function parseFederationEntry({ key, value }: FeedEntry): FederationEntry | undefined {
  const [, kind = '', principal] = /^(\w+)\/([\w:@.+-]+)$/.exec(key) ?? [];
  if (!Object.hasOwn(VALUES, kind)) return undefined;
  const parsed = VALUES[kind as Kind].nullable().safeParse(value);
  return parsed.success ? ({ kind, principal, value: parsed.data } as FederationEntry) : undefined;
}

const ANSWER_MS = 5000;

export function federationFeedOf(
  directory: DomainDirectory,
  domain: DomainRef,
  domainToken: () => Promise<string>,
): FeedSource {
  return async (query, signal) => {
    const page = await directory.call(
      domain,
      `${FEDERATION_FEED_PATH}?${feedQueryString(query)}`,
      { token: await domainToken(), signal, timeoutMs: query.wait * 1000 + ANSWER_MS },
      feedPageSchema,
    );
    const news = page.entries.map(parseFederationEntry).find((entry) => entry?.kind === 'key');
    if (news?.value) await directory.learnKey(domain, news.value.kid);
    return page;
  };
}
