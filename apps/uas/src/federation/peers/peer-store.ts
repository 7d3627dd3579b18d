import { Sql } from '#database';
import { Problem } from '#problem';
import { Peer } from './peer.entity.js';

/** The topic of the feed that the domain's other services follow. It cannot be mistaken for a domain's. */
export const INTERNAL_TOPIC = 'internal';
export const PEERS_CHANGED = 'peers changed';

export function findPeer(sql: Sql, name: string): Promise<Peer | null> {
  return sql.manager.findOneBy(Peer, { name });
}

export async function requirePeer(sql: Sql, name: string): Promise<Peer> {
  const peer = await findPeer(sql, name);
  if (peer) return peer;
  throw new Problem('untrusted_domain', `This domain is not paired with ${name}. Pair with it first.`);
}
