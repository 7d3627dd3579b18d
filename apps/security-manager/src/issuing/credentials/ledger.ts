import { Injectable } from '@nestjs/common';
import { handlesOf, type Minting } from '#capability';
import { Database, Transaction } from '#database';
import { type Page, paginate, type SearchArgs } from '#graphql-api';
import { anchorOf, type Decision } from '#service-api';
import { REVIEWS_DUE } from '../../ledger/due.js';
import { IssuedCredential } from '../../ledger/issued-credential.entity.js';

type Terms = Required<Pick<Minting, 'ns' | 'keyId' | 'tag' | 'exp' | 'delegable'>> & Pick<Minting, 'identity'>;

const RECORD = `
  WITH entry AS (
    INSERT INTO credentials
      (handle, chain, namespace, key_id, tag, subject, standing, rules, grants, principals, delegable, expires_at, reviews_due, confined)
    VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, to_timestamp($12), $14, $15) RETURNING id, namespace, expires_at
  ) INSERT INTO credential_anchors SELECT id, namespace, unnest($13::text[]), expires_at FROM entry`;

/** Every credential that was issued, with the reasons for it. */
@Injectable()
export class Ledger {
  constructor(private readonly database: Database) {}

  /** `stale` says that the policy changed while the decision was on its way, so that it must be reviewed. */
  async record(
    tx: Transaction,
    chain: string,
    terms: Terms,
    { standing, rules, grants, principals }: Decision,
    stale: boolean,
  ): Promise<void> {
    if (stale) tx.afterCommit(() => this.database.signals.send(REVIEWS_DUE));
    await tx.rows(RECORD, [
      handlesOf(chain)[0],
      chain,
      terms.ns,
      terms.keyId,
      terms.tag,
      standing.subject,
      standing,
      JSON.stringify(rules),
      grants,
      principals,
      terms.delegable,
      terms.exp,
      [...new Set(rules.map(({ objects }) => anchorOf(objects)))],
      Number(stale),
      terms.identity !== undefined,
    ]);
  }

  async list(where: { namespace?: string; subject?: string }, args: SearchArgs): Promise<Page<IssuedCredential>> {
    const query = this.database.manager.createQueryBuilder(IssuedCredential, 'credential').where(where);
    const page = await paginate(query, args, {
      by: 'id',
      descending: true,
      searchIn: ['subject', 'namespace', 'handle'],
    });
    const deleted = await this.database.rows<{ name: string; since: Date }>(
      'SELECT name, deleted_at AS since FROM namespaces WHERE name = ANY ($1) AND deleted_at IS NOT NULL',
      [page.nodes.map(({ namespace }) => namespace)],
    );
    // They are not marked in the ledger, since they may come back.
    for (const credential of page.nodes) {
      const since = deleted.find(({ name }) => name === credential.namespace)?.since;
      if (!since || credential.revokedAt || credential.expiresAt <= since) continue;
      credential.revokedAt = since;
      credential.revocationReason = 'Its namespace is deleted. It works again if that is undone in time.';
    }
    return page;
  }
}
