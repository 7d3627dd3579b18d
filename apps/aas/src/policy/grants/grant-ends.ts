import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { recordChange, SYSTEM } from '#audit/journal';
import { Database, Transaction } from '#database';
import { eachByItself } from '#problem';
import { Jobs } from '#service';
import { Reviews } from '../../feed/reviews.js';
import { lockPolicy } from './grant-rules.js';
import { PublicRules } from './public-rules.js';

const INTERVAL_MS = 1000;

/**
 * Decisions and DCs read `until` for themselves. This is for a credential that outlives the grant it has come to rest on,
 * because the one that it was issued under is gone.
 */
@Injectable()
export class GrantEnds implements OnApplicationBootstrap {
  constructor(
    private readonly database: Database,
    private readonly jobs: Jobs,
    private readonly reviews: Reviews,
    private readonly publicRules: PublicRules,
  ) {}

  onApplicationBootstrap(): void {
    this.jobs.every('end grants', INTERVAL_MS, async () => {
      const due = await this.database.rows<{ namespace: string }>(
        'SELECT DISTINCT namespace FROM grant_rules WHERE until <= now()',
      );
      await eachByItself(due, ({ namespace }) => this.database.transaction((tx) => this.end(tx, namespace)));
    });
  }

  private async end(tx: Transaction, namespace: string): Promise<void> {
    await lockPolicy(tx, namespace);
    const ended = await tx.rows<{ id: string; principal: string }>(
      `WITH ended AS (DELETE FROM grant_rules WHERE namespace = $1 AND until <= now() RETURNING grant_id, principal)
       SELECT DISTINCT grant_id AS id, principal FROM ended`,
      [namespace],
    );
    for (const details of ended)
      await recordChange(tx, { actor: SYSTEM, action: 'grant.end', target: namespace, details });
    if (ended.some(({ principal }) => principal === 'public')) await this.publicRules.publish(tx, namespace);
    await this.reviews.request(
      tx,
      ended.map(({ id }) => ({ kind: 'grant', id })),
    );
  }
}
