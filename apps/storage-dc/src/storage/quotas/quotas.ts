import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { Database, Sql, Transaction } from '#database';
import { Problem } from '#problem';
import { Jobs } from '#service';
import { Bulletin } from '../../control/bulletin/bulletin.js';

const FOLD_MS = 5000;

const CHARGE = `
  INSERT INTO usage SELECT namespace, sum(bytes), sum(objects)
  FROM json_to_recordset($1) AS charged (namespace text, bytes bigint, objects bigint) GROUP BY 1`;

const FOLD = `
  WITH folded AS (
    DELETE FROM usage WHERE namespace IN (SELECT namespace FROM usage GROUP BY 1 HAVING count(*) > 1) RETURNING *
  ) INSERT INTO usage SELECT namespace, sum(bytes), sum(objects) FROM folded GROUP BY 1`;

/** How much of each namespace this DC holds: current and conflict versions, and parts of unfinished uploads. */
@Injectable()
export class Quotas implements OnApplicationBootstrap {
  constructor(
    private readonly database: Database,
    private readonly bulletin: Bulletin,
    private readonly jobs: Jobs,
  ) {}

  onApplicationBootstrap(): void {
    this.jobs.every('add up usage', FOLD_MS, () =>
      this.database.transaction(async (tx) => (await tx.tryLock('usage')) && tx.rows(FOLD)),
    );
  }

  /** Refuses what cannot fit, before its content is read. Only `charge` is exact. */
  async check(namespace: string, moreBytes: number, sql: Sql = this.database): Promise<void> {
    const quota = this.quotaOf(namespace);
    if (quota === undefined || moreBytes <= 0) return;
    const { used } = await sql.one<{ used: number }>(
      'SELECT coalesce(sum(bytes), 0)::bigint AS used FROM usage WHERE namespace = $1',
      [namespace],
    );
    if (used + moreBytes <= quota) return;
    throw new Problem(
      'quota_exceeded',
      `${namespace} has no room for ${moreBytes} more bytes in its quota of ${quota}. Delete something, or ask an administrator to raise it.`,
    );
  }

  /** Under a quota, transactions that add bytes take turns from here to their commit. */
  async charge(tx: Transaction, namespace: string, bytes: number, { objects = 0, limited = true } = {}): Promise<void> {
    if (limited && bytes > 0 && this.quotaOf(namespace) !== undefined) {
      await tx.lock(`quota ${namespace}`);
      await this.check(namespace, bytes, tx);
    }
    if (bytes !== 0 || objects !== 0) await tx.together('charge', CHARGE, { namespace, bytes, objects });
  }

  quotaOf(namespace: string): number | undefined {
    return this.bulletin.get('placement', namespace)?.quotaBytes ?? undefined;
  }
}
