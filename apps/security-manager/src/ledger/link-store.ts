import { handlesOf, parseChain } from '#capability';
import { Sql, Transaction } from '#database';
import { Problem } from '#problem';
import type { Standing } from '#service-api';
import type { Revocable } from './revoker.js';

/** Bounds what one credential's holders can make this service and its DCs keep. */
const MAX_LINKS_PER_CREDENTIAL = 10_000;

export interface KnownLink extends Revocable {
  /** From the first link's down to this one's. */
  handles: string[];
  /** The first link's. */
  standing: Standing;
}

export function findLink(sql: Sql, handle: string): Promise<KnownLink | undefined> {
  return sql.row<KnownLink>(
    `SELECT handle, ARRAY[handle] AS handles, id AS credential, namespace, standing, extract(epoch FROM expires_at)::bigint AS exp
     FROM credentials WHERE handle = $1
     UNION ALL
     SELECT links.handle, handles, id, namespace, standing, extract(epoch FROM links.expires_at)::bigint
     FROM links JOIN credentials ON id = credential WHERE links.handle = $1`,
    [handle],
  );
}

/** Enters a genuine chain's later links under its first. Answers `false` if the ledger does not have that. */
export async function noteLinks(
  tx: Transaction,
  chain: string,
  knownBy: 'registration' | 'share' | 'use',
  knownAt?: Date,
): Promise<boolean> {
  const handles = handlesOf(chain);
  const parts = chain.split('.');
  const rows = parseChain(chain).unsafeLinks.map(({ exp }, at) => ({
    handle: handles[at],
    handles: handles.slice(0, at + 1),
    chain: parts.slice(0, at + 1).join('.'),
    exp,
  }));
  const root = await tx.row<{ id: number }>('SELECT id FROM credentials WHERE handle = $1', [handles[0]]);
  if (!root) return false;
  await tx.rows(
    `INSERT INTO links (handle, credential, handles, chain, known_by, expires_at, known_at)
     SELECT handle, $1, handles, chain, $2, to_timestamp(least(exp, 253402300799)), least($4, now())
     FROM json_to_recordset($3) AS link (handle text, handles text[], chain text, exp bigint) ON CONFLICT DO NOTHING`,
    // A share link may be a credential as it was minted.
    [root.id, knownBy, JSON.stringify(rows.length === 1 && knownBy === 'share' ? rows : rows.slice(1)), knownAt],
  );
  return true;
}

export async function checkRoomUnder(sql: Sql, rootHandle: string | undefined): Promise<void> {
  const { kept } = await sql.one<{ kept: number }>(
    `SELECT (SELECT count(*) FROM links WHERE credential = id) + (SELECT count(*) FROM revoked_handles WHERE credential = id) AS kept
     FROM (SELECT (SELECT id FROM credentials WHERE handle = $1)) AS root (id)`,
    [rootHandle],
  );
  if (kept < MAX_LINKS_PER_CREDENTIAL) return;
  throw new Problem(
    'limit_exceeded',
    `At most ${MAX_LINKS_PER_CREDENTIAL} links and revocations are kept under one credential. Get another, or revoke it whole.`,
  );
}

export function notInLedger(): Problem {
  return new Problem('revoked', 'The ledger has no record of this credential. Get a new one.');
}
