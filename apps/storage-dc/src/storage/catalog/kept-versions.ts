import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { Database, type Sql, Transaction } from '#database';
import { FeedLog } from '#feed';
import { Jobs } from '#service';
import { Garbage } from '../blobs/garbage.js';
import { Quotas } from '../room/quotas.js';
import { adoptByDigest } from './by-digest.js';
import { lockName, withNames } from './name-locks.js';
import { GIVEN_VERSION, VERSION_COLUMNS, VERSION_VALUES } from './name-rows.js';
import { KEPT_KEY_PREFIX, type PublishedKept, publishedKeptSchema, replicationTopic } from './published-state.js';
import { isLocal, looseOf, OBJECT_COLUMNS, type StoredObject } from './stored-object.js';
import { reconsiderWants, wantBlobs } from './wanted-blobs.js';

/** How a version ended. One that is `discarded` was a conflict version. */
export type Ending = 'deleted' | 'overwritten' | 'discarded';

/** A version that has ended, and can still be had. */
export interface KeptVersion extends StoredObject {
  ended: Ending;
  /** In Unix milliseconds. */
  endedAt: number;
  /** A user, or empty if the request had no credential. */
  endedBy: string;
  /** In Unix seconds. It is fixed when the version ends. */
  keptUntil: number;
}

export const KEPT_COLUMNS = `${OBJECT_COLUMNS}, ended, round(date_part('epoch', ended_at) * 1000) AS "endedAt",
  ended_by AS "endedBy", round(date_part('epoch', kept_until)) AS "keptUntil"`;

type Key = Pick<KeptVersion, 'name' | 'version'> & { namespace: string };

const EXPIRE_MS = 60_000;
const BATCH = 50;

const INSERT = `
  WITH inserted AS (
    INSERT INTO kept (namespace, name, ${VERSION_COLUMNS}, ended, ended_at, ended_by, kept_until)
    SELECT ${VERSION_VALUES}, ended, to_timestamp("endedAt" / 1000.0), "endedBy", to_timestamp("keptUntil")
    FROM json_to_recordset($1) AS given (${GIVEN_VERSION}, ended text, "endedAt" bigint, "endedBy" text, "keptUntil" bigint)
    WHERE NOT EXISTS (SELECT FROM purged WHERE namespace = given.namespace AND version = given.version)
    ON CONFLICT DO NOTHING RETURNING version
  ) SELECT place FROM inserted JOIN json_to_recordset($1) AS given (place integer, version uuid) USING (version)`;

/** Two replicas may each end one version. All settle on the same account of it. */
function outranks(a: Omit<KeptVersion, keyof StoredObject>, b: KeptVersion): boolean {
  const difference = a.keptUntil - b.keptUntil || a.endedAt - b.endedAt;
  return difference === 0 ? a.ended + a.endedBy > b.ended + b.endedBy : difference > 0;
}

/**
 * The trash and the earlier versions of every namespace here. A version is kept and then purged, never the reverse, and
 * both go into the namespace's feed. Callers hold the lock of its name.
 */
@Injectable()
export class KeptVersions implements OnApplicationBootstrap {
  constructor(
    private readonly database: Database,
    private readonly feed: FeedLog,
    private readonly garbage: Garbage,
    private readonly quotas: Quotas,
    private readonly jobs: Jobs,
  ) {}

  onApplicationBootstrap(): void {
    this.jobs.every('let kept versions expire', EXPIRE_MS, () => this.expire());
  }

  /** Answers `false` if another replica has kept or purged it first. */
  async keep(tx: Transaction, namespace: string, kept: KeptVersion): Promise<boolean> {
    if (!(await tx.together('keep versions', INSERT, { origin: '', stamp: 0, ...kept, namespace }))) return false;
    await this.publish(tx, namespace, publishedKeptSchema.parse(kept));
    await this.quotas.charge(tx, namespace, { keptBytes: kept.size });
    return true;
  }

  find(sql: Sql, { namespace, name, version }: Key): Promise<KeptVersion | undefined> {
    return sql.row(`SELECT ${KEPT_COLUMNS} FROM kept WHERE namespace = $1 AND name = $2 AND version = $3`, [
      namespace,
      name,
      version,
    ]);
  }

  /** Ends a kept version for good, at every replica. */
  async purge(
    tx: Transaction,
    namespace: string,
    { name, version, keptUntil }: Pick<KeptVersion, 'name' | 'version' | 'keptUntil'>,
  ): Promise<void> {
    const gone = await this.drop(tx, { namespace, name, version });
    const until = Math.max(keptUntil, gone?.keptUntil ?? 0);
    const isNews = await tx.row(
      `INSERT INTO purged VALUES ($1, $2, to_timestamp($3)) ON CONFLICT (namespace, version)
       DO UPDATE SET kept_until = excluded.kept_until WHERE purged.kept_until < excluded.kept_until RETURNING true`,
      [namespace, version, until],
    );
    if (isNews) await this.publish(tx, namespace, { purged: true, name, version, keptUntil: until });
  }

  /** Takes in another replica's word. Content that is not here yet is noted as wanted. */
  async merge(tx: Transaction, namespace: string, told: PublishedKept): Promise<void> {
    const { name, version, keptUntil } = told;
    if ('purged' in told) return this.purge(tx, namespace, told);
    const twin = await this.find(tx, { namespace, name, version });
    if (twin && !outranks(told, twin)) return;
    // A purge must be remembered for as long as anybody would keep the version.
    if (await tx.row('SELECT FROM purged WHERE namespace = $1 AND version = $2', [namespace, version]))
      return this.purge(tx, namespace, { name, version, keptUntil });
    if (twin) await this.drop(tx, { namespace, name, version });
    const { blob = null, encoding = null } = (await adoptByDigest(tx, namespace, told)) ?? {};
    const kept = { ...told, blob, encoding, damaged: false, lastAccessAt: told.modifiedAt };
    await this.keep(tx, namespace, kept);
    if (!isLocal(kept)) await wantBlobs(tx, namespace, [kept]);
  }

  /**
   * Purges about `bytes`, from one namespace or from any, and answers whether there was something to purge. The oldest
   * go first, except that one which alone is over the namespace's `room` does not take the older ones with it.
   */
  async purgeOldest(within: { namespace: string; room: number } | undefined, bytes: number): Promise<boolean> {
    const oldest = (condition: string, values: unknown[]): Promise<(Key & KeptVersion)[]> =>
      this.database.rows(
        `SELECT namespace, ${KEPT_COLUMNS} FROM kept
         WHERE ${condition} AND namespace NOT IN (SELECT namespace FROM sealed_namespaces) ORDER BY ended_at LIMIT ${BATCH}`,
        values,
      );
    let rows = within ? await oldest('namespace = $1 AND size > $2', [within.namespace, within.room]) : [];
    if (rows.length === 0) rows = await oldest('size > 0 AND namespace = coalesce($1, namespace)', [within?.namespace]);
    let freed = 0;
    const chosen = rows.filter(({ size }) => (freed += size) - size < bytes);
    await this.underLocks(chosen, (tx, row) => this.purge(tx, row.namespace, row));
    return chosen.length > 0;
  }

  /** Every replica knows the time, so nothing is published. */
  async expire(): Promise<void> {
    for (let due: Key[] | undefined; due?.length !== 0 && !this.jobs.signal.aborted;) {
      due = await this.database.rows(
        `SELECT namespace, name, version FROM kept WHERE kept_until < steady_now() LIMIT ${BATCH}`,
      );
      await this.underLocks(due, (tx, key) => this.drop(tx, key));
    }
    await this.database.rows(`DELETE FROM purged WHERE kept_until < steady_now() - interval '1 day'`);
  }

  private async underLocks<Row extends Key>(
    rows: Row[],
    work: (tx: Transaction, row: Row) => Promise<unknown>,
  ): Promise<void> {
    if (rows.length === 0) return;
    await withNames(this.database, async (tx) => {
      await tx.all(rows.map(({ namespace, name }) => lockName(tx, namespace, name)));
      for (const row of rows) await work(tx, row);
    });
  }

  private async drop(tx: Transaction, { namespace, name, version }: Key): Promise<KeptVersion | undefined> {
    const gone = await tx.row<KeptVersion>(
      `DELETE FROM kept WHERE namespace = $1 AND name = $2 AND version = $3 RETURNING ${KEPT_COLUMNS}`,
      [namespace, name, version],
    );
    if (!gone) return undefined;
    if (!isLocal(gone)) await reconsiderWants(tx, namespace, name);
    const loose = looseOf(gone);
    if (loose) await this.garbage.release(tx, namespace, loose);
    await this.quotas.charge(tx, namespace, { keptBytes: -gone.size });
    return gone;
  }

  private publish(tx: Transaction, namespace: string, value: PublishedKept): Promise<void> {
    const [topic, key] = [replicationTopic(namespace), KEPT_KEY_PREFIX + value.version];
    return this.feed.publish(tx, [{ topic, key, value, expiresAt: new Date(value.keptUntil * 1000) }]);
  }
}
