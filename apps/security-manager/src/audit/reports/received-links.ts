import { Database } from '#database';
import type { Gap, ReachView, ReportedBan } from '#service-api';
import { type Forest, MAX_LINKS } from './delegation-trees.js';
import { describeApart, liveLinks } from './known-links.js';

/** Whether a ban keeps a user, or all of a domain's users or groups, from proving who they are in a namespace. */
export function isShutOut(recipient: string, bans: readonly ReportedBan[]): boolean {
  const home = recipient.startsWith('vgroup:') ? undefined : `domain:${recipient.replace(/.*[:@]/, '')}`;
  return bans.some(({ principal }) => principal === recipient || principal === home);
}

/** The links that a principal can open because of who they are. What is above them is their makers' business. */
export async function receivedLinks(
  database: Database,
  { principal, paths, bans }: Pick<ReachView, 'principal' | 'paths' | 'bans'>,
  namespace: string | undefined,
): Promise<Forest> {
  const rows = await liveLinks(
    database,
    `recipients <> '{}' AND ($2::text IS NULL OR namespace = $2) AND coalesce(namespace <> ALL ($3::text[]), false)
     AND NOT EXISTS (
       SELECT FROM unnest(recipients) AS one
       WHERE one <> ALL ($1) AND (one LIKE 'vgroup:%' OR 'domain:' || substring(one FROM '[^:@]*$') <> $4)
     )`,
    [paths.map((path) => path.principal), namespace, bans.map((ban) => ban.namespace), principal],
    MAX_LINKS + 1,
  );
  const doubtful = new Set(paths.filter(({ confirmed }) => !confirmed).map((path) => path.principal));
  const links = (await describeApart(database, rows.slice(0, MAX_LINKS))).map((link) => ({
    ...link,
    received: true,
    confirmed: !link.recipients.some((one) => doubtful.has(one)),
  }));
  const reason = `Only ${MAX_LINKS} of the links for ${principal} are shown. Name a namespace.`;
  const gaps: Gap[] = rows.length > MAX_LINKS ? [{ kind: 'limit', name: 'links', reason }] : [];
  return { links: links.sort((a, b) => a.depth - b.depth), gaps };
}
