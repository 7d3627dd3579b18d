import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { Database, Sql, Transaction } from '#database';
import { Problem } from '#problem';
import { Jobs } from '#service';
import { Placement } from '../../control/placement/placement.js';
import { LapsedUploads } from './lapsed-uploads.js';

const FOLD_MS = 5000;

const CHARGE = `
  INSERT INTO usage SELECT namespace, sum(bytes), sum(objects), sum("keptBytes")
  FROM json_to_recordset($1) AS charged (namespace text, bytes bigint, objects bigint, "keptBytes" bigint) GROUP BY 1`;

const FOLD = `
  WITH folded AS (
    DELETE FROM usage WHERE namespace IN (SELECT namespace FROM usage GROUP BY 1 HAVING count(*) > 1) RETURNING *
  ) INSERT INTO usage SELECT namespace, sum(bytes), sum(objects), sum(kept_bytes) FROM folded GROUP BY 1`;

interface Charge {
  bytes?: number;
  objects?: number;
  /** Of kept versions, which no quota refuses: they give way. */
  keptBytes?: number;
}

/** How much of each namespace this DC holds: current and conflict versions, and parts of unfinished uploads. */
@Injectable()
export class Quotas implements OnApplicationBootstrap {
  constructor(
    private readonly database: Database,
    private readonly placement: Placement,
    private readonly lapsed: LapsedUploads,
    private readonly jobs: Jobs,
  ) {}

  onApplicationBootstrap(): void {
    this.jobs.every('add up usage', FOLD_MS, () =>
      this.database.transaction(async (tx) => (await tx.tryLock('usage')) && tx.rows(FOLD)),
    );
  }

  /** Refuses what cannot fit, before its content is read. Only `enforce` is exact. */
  check(namespace: string, moreBytes: number): Promise<void> {
    return this.refuseOver(this.database, namespace, moreBytes, moreBytes);
  }

  async charge(tx: Transaction, namespace: string, { bytes = 0, objects = 0, keptBytes = 0 }: Charge): Promise<void> {
    if (bytes !== 0 || objects !== 0 || keptBytes !== 0)
      await tx.together('charge', CHARGE, { namespace, bytes, objects, keptBytes });
  }

  /**
   * Ends a transaction of this DC's own that has charged `addedBytes` in all. Such transactions take turns from here to
   * their commit. What another replica has accepted is never refused.
   */
  async enforce(tx: Transaction, namespace: string, addedBytes: number): Promise<void> {
    if (addedBytes <= 0 || this.quotaOf(namespace) === undefined) return;
    await tx.lock(`quota ${namespace}`);
    await this.refuseOver(tx, namespace, addedBytes, 0);
  }

  private async refuseOver(sql: Sql, namespace: string, moreBytes: number, uncharged: number): Promise<void> {
    const quota = this.quotaOf(namespace);
    if (quota === undefined || moreBytes <= 0) return;
    const { used } = await sql.one<{ used: number }>(
      'SELECT coalesce(sum(bytes), 0)::bigint AS used FROM usage WHERE namespace = $1',
      [namespace],
    );
    if (used + uncharged <= quota) return;
    // These give way, once the write is done.
    const lapsed = (await this.lapsed.find(sql, namespace)).reduce((sum, { bytes }) => sum + bytes, 0);
    if (used - lapsed + uncharged <= quota) return;
    throw new Problem(
      'quota_exceeded',
      `${namespace} has no room for ${moreBytes} more bytes in its quota of ${quota}. Delete something, or ask an administrator to raise it.`,
    );
  }

  quotaOf(namespace: string): number | undefined {
    return this.placement.termsOf(namespace).quotaBytes ?? undefined;
  }
}
