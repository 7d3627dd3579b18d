import type pg from 'pg';
import type { EntityManager, QueryRunner } from 'typeorm';

/** What the pool and a transaction have in common, so that a query can be written once for both. */
export abstract class Sql {
  /** TypeORM's view of the same connection or pool. */
  abstract readonly manager: EntityManager;

  /** The rows of any statement. `bigint` columns arrive as numbers, which is exact up to 2^53. */
  abstract rows<Row>(text: string, values?: readonly unknown[]): Promise<Row[]>;

  /** Like `rows`, but planned once for each connection. For hot paths; `name` stands for exactly one `text`. */
  abstract prepared<Row>(name: string, text: string, values: unknown[]): Promise<Row[]>;

  async row<Row>(text: string, values?: readonly unknown[]): Promise<Row | undefined> {
    return (await this.rows<Row>(text, values))[0];
  }

  /** For a statement that always gives a row. */
  async one<Row>(text: string, values?: readonly unknown[]): Promise<Row> {
    const row = await this.row<Row>(text, values);
    if (row === undefined) throw new Error(`Expected a row from: ${text}`);
    return row;
  }
}

/** Advisory locks are shared by a whole database, so each name is qualified by the service's schema. */
const LOCK_KEY = `hashtextextended(current_schema() || '/' || $1, 0)`;

// In order, so that two groups cannot each wait for the other.
const LOCK_WITHIN = `
  SELECT place, CASE WHEN pg_try_advisory_xact_lock_shared(${LOCK_KEY.replace('$1', 'outside')})
    THEN pg_advisory_xact_lock(${LOCK_KEY.replace('$1', 'inside')})::text IS NOT NULL END AS held
  FROM (SELECT * FROM json_to_recordset($1) AS asked (place integer, outside text, inside text) ORDER BY inside COLLATE "C" OFFSET 0) AS sorted`;

export class Transaction extends Sql {
  readonly manager: EntityManager;
  private last: Promise<unknown> = Promise.resolve();
  private readonly gathering = new Map<string, { items: unknown[]; result: Promise<unknown> }>();

  constructor(
    private readonly runner: QueryRunner,
    private readonly committed: Set<() => void>,
  ) {
    super();
    this.manager = runner.manager;
  }

  async rows<Row>(text: string, values: readonly unknown[] = []): Promise<Row[]> {
    return (await this.inTurn(() => this.runner.query(text, [...values], true))).records as Row[];
  }

  async prepared<Row>(name: string, text: string, values: unknown[]): Promise<Row[]> {
    const client = (await this.runner.connect()) as pg.PoolClient;
    return (await this.inTurn(() => client.query({ name, text, values }))).rows as Row[];
  }

  /** Calls with one `name` that are made at the same moment, as by work in a `GroupCommit`, share one run of `work`. */
  gather<Item, Result>(name: string, item: Item, work: (items: Item[]) => Promise<Result>): Promise<Result> {
    let batch = this.gathering.get(name);
    if (!batch) {
      const items: Item[] = [];
      const result = new Promise((resolve) => process.nextTick(resolve)).then(
        () => (this.gathering.delete(name), work(items)),
      );
      this.gathering.set(name, (batch = { items, result }));
    }
    batch.items.push(item);
    return batch.result as Promise<Result>;
  }

  /** One prepared statement for such calls. `$1` is their items as JSON, each with a `place`; a row with that is its answer. */
  async together<Row>(name: string, text: string, item: object): Promise<Row | undefined> {
    const place = this.gathering.get(name)?.items.length ?? 0;
    const rows = await this.gather(name, { place, ...item }, (items) =>
      this.prepared<Row & { place: number }>(name, text, [JSON.stringify(items)]),
    );
    return rows.find((row) => row.place === place);
  }

  /** `Promise.all` for work in this transaction. All has ended before it throws, or some could run after the rollback. */
  async all<T>(works: readonly Promise<T>[]): Promise<T[]> {
    const failures: unknown[] = [];
    await Promise.all(works.map((work) => work.catch((error: unknown) => void failures.push(error))));
    // The first in time is the cause. After a statement has failed, every later one does.
    if (failures.length > 0) throw failures[0];
    return Promise.all(works);
  }

  /** Holds the named lock until the transaction ends. */
  async lock(name: string, mode: 'exclusive' | 'shared' = 'exclusive'): Promise<void> {
    await this.rows(`SELECT pg_advisory_xact_lock${mode === 'shared' ? '_shared' : ''}(${LOCK_KEY})`, [name]);
  }

  /** Holds `inner` exclusively and `outer` shared, in one round trip. It does not wait for `outer`, but answers `false`. */
  async lockWithin(outer: string, inner: string): Promise<boolean> {
    const locks = { outside: outer, inside: inner };
    return (await this.together<{ held: boolean | null }>('lock within', LOCK_WITHIN, locks))?.held === true;
  }

  /** Like `lock`, but answers `false` when someone else holds it. */
  async tryLock(name: string, mode: 'exclusive' | 'shared' = 'exclusive'): Promise<boolean> {
    const attempt = `SELECT pg_try_advisory_xact_lock${mode === 'shared' ? '_shared' : ''}(${LOCK_KEY}) AS held`;
    return (await this.one<{ held: boolean }>(attempt, [name])).held;
  }

  /** Runs `effect` once, after a commit. It is lost if the process dies first, so it may only hasten something. */
  afterCommit(effect: () => void): void {
    this.committed.add(effect);
  }

  /** A connection runs one statement at a time. */
  private inTurn<T>(query: () => Promise<T>): Promise<T> {
    const result = this.last.then(query);
    this.last = result.catch(() => undefined);
    return result;
  }
}
