import type { Sql, Transaction } from '#database';
import type { DomainRef } from '#federation';
import { type FeedPage, forgetCursor } from '#feed';
import { PEER_KEY_PREFIX, peerEntrySchema, type ReviewScope } from '#service-api';

export interface FollowedDomain extends DomainRef {
  /** Otherwise it is only introduced. */
  paired: boolean;
}

/** The name of the cursor in a domain's feed. Pairing starts another, since certificates were passed over until then. */
export function sourceOf({ name, fingerprint, paired }: FollowedDomain): string {
  return `${paired ? 'peer' : 'introduced'} ${name} ${fingerprint}`;
}

/** Every domain whose users can be believed here, and so whose revocation lists matter. */
export function followedDomains(sql: Sql): Promise<FollowedDomain[]> {
  return sql.rows<FollowedDomain>(
    `SELECT name, fingerprint, url, true AS paired FROM peers
     UNION SELECT domain, fingerprint, url, false FROM certified_domains WHERE domain NOT IN (SELECT name FROM peers)`,
  );
}

/** A paired domain, or this one. */
export function findPeer(sql: Sql, name: string): Promise<DomainRef | undefined> {
  return sql.row<DomainRef>('SELECT name, fingerprint, url FROM peers WHERE name = $1', [name]);
}

function allPeers(sql: Sql): Promise<DomainRef[]> {
  return sql.rows<DomainRef>('SELECT name, fingerprint, url FROM peers');
}

/** Applies a page of the UAS's internal feed, and gives what must be reviewed because of it. */
export async function applyPeers(tx: Transaction, page: FeedPage, ownDomain: string): Promise<ReviewScope[]> {
  const told = new Map(
    page.entries
      .filter(({ key }) => key.startsWith(PEER_KEY_PREFIX))
      .map(({ key, value }) => [key.slice(PEER_KEY_PREFIX.length), peerEntrySchema.parse(value)]),
  );
  const held = await allPeers(tx);
  const ended = ({ name, fingerprint }: DomainRef): boolean =>
    (page.snapshot || told.has(name)) && told.get(name)?.fingerprint !== fingerprint;
  // A new pairing counts too: it ends the standing of any other key that was introduced under the name.
  const changed = [
    ...held.filter(ended).map(({ name }) => name),
    ...[...told.keys()].filter((name) => !held.some((peer) => peer.name === name)),
  ];
  const scopes = changed.map((id): ReviewScope => ({ kind: 'domain', id }));

  // What a key certified goes with it. Every certificate was also checked against this domain's own key.
  const ownKeyChanged = held.some((peer) => peer.name === ownDomain && ended(peer));
  for (const peer of held.filter((one) => ownKeyChanged || ended(one))) {
    await forgetCursor(tx, sourceOf({ ...peer, paired: true }));
    scopes.push(
      ...(await tx.rows<ReviewScope>(
        `DELETE FROM certificates WHERE owner = $1 RETURNING 'principal' AS kind, virtual_group AS id`,
        [peer.name],
      )),
    );
    if (ended(peer)) await tx.rows('DELETE FROM peers WHERE name = $1', [peer.name]);
  }
  await tx.rows(
    `INSERT INTO peers SELECT * FROM json_to_recordset($1) AS told (name text, fingerprint text, url text)
     ON CONFLICT (name) DO UPDATE SET url = excluded.url`,
    [JSON.stringify([...told.values()].filter((peer) => peer !== null))],
  );
  return scopes;
}
