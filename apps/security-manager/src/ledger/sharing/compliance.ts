import { Injectable } from '@nestjs/common';
import { inspect, objectionToDelegating, objectionToLink, type SharingRules } from '#capability';
import type { Sql, Transaction } from '#database';
import { type Revocable, Revoker } from '../revoker.js';
import { restricts, sharingRulesOf } from './sharing-rules.js';

/** A life is measured between two clocks. */
const LIFE_SLACK_SECONDS = 60;

const LIVE = `namespace = $1 AND ($2::bigint IS NULL OR id = $2) AND revoked_at IS NULL`;
const endOf = (table: string): string => `extract(epoch FROM ${table}.expires_at)::bigint`;

/** Only an owner's credential rests on a principal that is among the owners. */
const BY_OWNER = '(principals && owners)';

const CREDENTIALS_THAT_BREAK = `
  SELECT handle, namespace, id AS credential, ${endOf('credentials')} AS exp
  FROM credentials JOIN namespaces ON name = namespace
  WHERE ${LIVE} AND expires_at > steady_now() AND (
    ($3 > 0 AND expires_at - issued_at > ($3 + ${LIFE_SLACK_SECONDS}) * interval '1 second')
    OR (NOT $4 AND delegable AND NOT ${BY_OWNER}) OR ($5 AND NOT confined))`;

const SHARE_LINKS = `
  SELECT links.handle, namespace, credential, links.chain, ${endOf('links')} AS exp,
    extract(epoch FROM links.expires_at - share_links.created_at)::bigint AS seconds, ${BY_OWNER} AS "byOwner"
  FROM share_links JOIN links USING (handle) JOIN credentials ON id = credential JOIN namespaces ON name = namespace
  WHERE ${LIVE} AND links.expires_at > steady_now()
    AND NOT EXISTS (SELECT FROM revoked_handles AS revoked WHERE revoked.handle = ANY (handles))`;

interface SharedChain {
  chain: string;
  seconds: number;
  /** Whether its first link was issued to an owner. */
  byOwner: boolean;
}

export async function isOwnersCredential(sql: Sql, handle: string | undefined): Promise<boolean> {
  const query = `SELECT FROM credentials JOIN namespaces ON name = namespace WHERE handle = $1 AND ${BY_OWNER}`;
  return (await sql.row(query, [handle])) !== undefined;
}

export function objectionToChain(rules: SharingRules, { chain, seconds, byOwner }: SharedChain): string | undefined {
  const { namespace, identities } = inspect(chain);
  // A credential that cannot be delegated could still be stored as a link just as it is.
  if (!rules.delegation && !byOwner) return objectionToDelegating(namespace);
  return objectionToLink(rules, namespace, { named: identities.length > 0, seconds: seconds - LIFE_SLACK_SECONDS });
}

/** Revokes what a namespace's sharing rules no longer allow. */
@Injectable()
export class Compliance {
  constructor(private readonly revoker: Revoker) {}

  /** Of one entry of the ledger, or of all. Gives how many credentials and links it revoked. */
  async enforce(tx: Transaction, actor: string, namespace: string, credential?: number): Promise<number> {
    const rules = await sharingRulesOf(tx, namespace);
    if (!restricts(rules)) return 0;
    const revoke = async (all: readonly Revocable[]): Promise<number> => {
      for (const one of all) await this.revoker.revokeHandle(tx, actor, one, 'The sharing rules no longer allow it.');
      return all.length;
    };
    const { credentialSeconds, delegation, confined } = rules;
    const values = [namespace, credential];
    const credentials = await revoke(
      await tx.rows<Revocable>(CREDENTIALS_THAT_BREAK, [...values, credentialSeconds, delegation, confined]),
    );
    const links = await tx.rows<Revocable & SharedChain>(SHARE_LINKS, values);
    return credentials + (await revoke(links.filter((link) => objectionToChain(rules, link))));
  }
}
