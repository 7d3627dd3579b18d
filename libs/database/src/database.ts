import pg from 'pg';
import 'reflect-metadata';
import { DataSource, type EntityManager } from 'typeorm';
import { isProblem, messageOf, Problem } from '#problem';
import { databaseUnreachable, isTransient } from './errors.js';
import { PooledConnections } from './failover.js';
import { migrate, type Migration } from './migrations.js';
import { Signals } from './signals.js';
import { Sql, Transaction } from './sql.js';

export interface DatabaseSettings {
  url: string;
  /** The service's own schema. It reads no other. */
  schema: string;
  poolSize?: number;
}

type EntityClass = new () => object;

export interface Tables {
  entities: EntityClass[];
  migrations: Migration[];
}

const SCHEMA_NAME = /^[a-z_][a-z0-9_]{0,62}$/;
const TRANSACTION_ATTEMPTS = 4;
const SESSION = [
  // Law 7 rests on synchronous commits, whatever the server's default is. JIT only slows queries as short as ours.
  '-c synchronous_commit=on -c jit=off',
  // Or a machine that vanishes in a transaction keeps its locks from the others for two hours.
  '-c tcp_keepalives_idle=15 -c tcp_keepalives_interval=5 -c tcp_keepalives_count=3',
].join(' ');

/** One service's schema. Unqualified table names in plain SQL refer to it. */
export class Database extends Sql {
  readonly manager: EntityManager;
  private readonly pool: pg.Pool;

  private constructor(
    readonly source: DataSource,
    readonly signals: Signals,
  ) {
    super();
    this.manager = source.manager;
    this.pool = (source.driver as unknown as { master: pg.Pool }).master;
  }

  /** Connects and migrates. */
  static async open({ url, schema, poolSize = 10 }: DatabaseSettings, tables: Tables): Promise<Database> {
    if (!SCHEMA_NAME.test(schema)) {
      throw new Problem('invalid_configuration', `The schema name "${schema}" must be 1 to 63 of a-z, 0-9 and _.`);
    }
    const pooled = new PooledConnections();
    const source = new DataSource({
      type: 'postgres',
      url,
      schema,
      poolSize,
      ...tables,
      applicationName: schema,
      parseInt8: true,
      installExtensions: false,
      connectTimeoutMS: 10_000,
      extra: {
        keepAlive: true,
        options: `-c search_path=${schema} ${SESSION}`,
        onConnect: (client: pg.Client) => pooled.admit(client),
      },
    });
    try {
      await source.initialize();
      await migrate(source, schema);
    } catch (cause) {
      if (source.isInitialized) await source.destroy();
      if (isProblem(cause)) throw cause;
      const detail = `Cannot open the database: ${messageOf(cause)}. Check HANSA_DATABASE_URL and that PostgreSQL runs.`;
      throw new Problem('unavailable', detail, { cause });
    }
    const signals = new Signals(url, schema, pooled);
    await signals.connect();
    return new Database(source, signals);
  }

  async rows<Row>(text: string, values: readonly unknown[] = []): Promise<Row[]> {
    return (await this.pool.query(text, [...values])).rows as Row[];
  }

  async prepared<Row>(name: string, text: string, values: unknown[]): Promise<Row[]> {
    return (await this.pool.query({ name, text, values })).rows as Row[];
  }

  /**
   * Commits what `work` wrote, or nothing if it throws. After a deadlock `work` runs again, so it has no other effects.
   * It queries through `tx` only: waiting for a second connection while holding one can exhaust the pool.
   */
  async transaction<T>(work: (tx: Transaction) => Promise<T>): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      const runner = this.source.createQueryRunner();
      const effects = new Set<() => void>();
      let result: T;
      try {
        await runner.startTransaction();
        result = await work(new Transaction(runner, effects));
        await runner.commitTransaction();
      } catch (error) {
        // TypeORM releases a runner whose connection has broken, and then reports only that it is released.
        if (runner.isReleased && !isProblem(error)) throw databaseUnreachable(error);
        if (runner.isTransactionActive) await runner.rollbackTransaction().catch(() => undefined);
        if (isTransient(error) && attempt < TRANSACTION_ATTEMPTS) continue;
        throw error;
      } finally {
        await runner.release();
      }
      for (const effect of effects) effect();
      return result;
    }
  }

  async close(): Promise<void> {
    await this.signals.close();
    await this.source.destroy();
  }
}
