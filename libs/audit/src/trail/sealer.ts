import { type KeyObject, createPrivateKey, generateKeyPairSync } from 'node:crypto';
import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { Database, Sql, Transaction } from '#database';
import { messageOf } from '#problem';
import { Vault } from '#secrets';
import { Jobs, Log, ServiceSettings } from '#service';
import { type Block, type Head, START, hashOfBlock, signCheckpoint } from '../chain/index.js';
import { AuditSource } from './audit-source.js';
import { settledId } from './settled-id.js';

const SEAL_MS = 10_000;
/** An unchanged log is signed again this often, so that retention goes on. */
const REPEAT_MS = 3_600_000;
const BLOCK_LINES = 500;
/** Requests wait while a block is hashed and tallied. */
const BLOCK_BYTES = 256 * 1024;
const ANSWER_BYTES = 4 * 1024 * 1024;
const BLOCKS_AT_ONCE = 100;
const KEY = 'audit key';

export interface SealedHead {
  log: string;
  number: number;
  /** Why the keeper does not have a checkpoint of it, if it does not. */
  failure: string | null;
}

/** Chains a service's log into blocks after its rows have committed, so that writers never wait for each other. */
@Injectable()
export class Sealer implements OnApplicationBootstrap {
  private key?: KeyObject;
  private deposited = { hash: '', at: 0, floor: 0 };
  private failure: string | null = null;

  constructor(
    private readonly database: Database,
    private readonly source: AuditSource,
    private readonly vault: Vault,
    private readonly settings: ServiceSettings,
    private readonly jobs: Jobs,
    private readonly log: Log,
  ) {}

  onApplicationBootstrap(): void {
    // The first turn waits, since the keeper may be starting too.
    let started = false;
    this.jobs.every('seal the audit trail', SEAL_MS, async () => (started ? this.settle() : (started = true)));
  }

  /** Seals what has been committed, and gives the keeper a checkpoint of it. */
  async settle(): Promise<SealedHead> {
    const head = await this.seal();
    if (head.number > 0 && (head.hash !== this.deposited.hash || Date.now() - this.deposited.at > REPEAT_MS))
      await this.deposit(head);
    await this.prune(Math.min(this.deposited.floor, head.number));
    return { log: this.source.log, number: head.number, failure: this.failure };
  }

  /** The next few blocks, with their entries as they stand now. */
  async blocksAfter(number: number): Promise<Block[]> {
    const stored = await this.database.rows<Omit<Block, 'lines' | 'faults'> & { after: number; bytes: number }>(
      `SELECT number, last_id AS "lastId", count, sealed_at AS "sealedAt", hash, bytes,
         coalesce((SELECT last_id FROM audit_blocks WHERE number < block.number ORDER BY number DESC LIMIT 1), 0) AS after
       FROM audit_blocks AS block WHERE number > $1 ORDER BY number LIMIT ${BLOCKS_AT_ONCE}`,
      [number],
    );
    const blocks: Block[] = [];
    let size = 0;
    for (const { after, bytes, ...block } of stored) {
      const rows = await this.database.rows<{ line: string | null }>(
        `SELECT ${this.source.line} AS line FROM ${this.source.table} WHERE id > $1 AND id <= $2 ORDER BY id LIMIT ${BLOCK_LINES + 1}`,
        [after, block.lastId],
      );
      const lines = rows.map(({ line }) => line ?? '');
      blocks.push({ ...block, lines, faults: (await this.source.faultsOf?.(lines)) ?? [] });
      if ((size += bytes) > ANSWER_BYTES) break;
    }
    return blocks;
  }

  /** Everything that has been committed, as a search or a bill needs it. */
  async seal(): Promise<Head> {
    let head = await headOf(this.database);
    const end = (await settledId(this.database, this.source.table, head.lastId)) ?? 0;
    while (head.lastId < end && !this.jobs.signal.aborted) {
      const next = await this.database.transaction((tx) => this.sealBlock(tx, end));
      if (next.number === head.number) break;
      head = next;
    }
    return head;
  }

  private async sealBlock(tx: Transaction, end: number): Promise<Head> {
    await tx.lock('audit blocks');
    const previous = await headOf(tx);
    const rows = await tx.rows<{ id: number; line: string }>(
      `WITH RECURSIVE next AS (
         SELECT $1::bigint AS id, '' COLLATE "default" AS line, 0 AS lines, 0::bigint AS bytes
         UNION ALL
         SELECT entry.id, entry.line, lines + 1, bytes + octet_length(entry.line) FROM next, LATERAL (
           SELECT id, (${this.source.line}) COLLATE "default" AS line FROM ${this.source.table} WHERE id > next.id AND id <= $2 ORDER BY id LIMIT 1
         ) AS entry WHERE lines < ${BLOCK_LINES} AND bytes < ${BLOCK_BYTES}
       ) SELECT id, line FROM next WHERE lines > 0`,
      [previous.lastId, end],
    );
    const lastId = rows.at(-1)?.id;
    if (lastId === undefined) return previous;
    const lines = rows.map(({ line }) => line);
    const block = {
      number: previous.number + 1,
      lastId,
      count: lines.length,
      sealedAt: Math.floor(Date.now() / 1000),
      lines,
    };
    const hash = hashOfBlock(previous, block);
    const bytes = lines.reduce((sum, { length }) => sum + length, 0);
    await tx.rows('INSERT INTO audit_blocks VALUES ($1, $2, $3, $4, $5, $6)', [
      block.number,
      lastId,
      block.count,
      bytes,
      block.sealedAt,
      hash,
    ]);
    await this.source.sealed?.(tx, lines);
    return { number: block.number, lastId, hash };
  }

  private async deposit(head: Head): Promise<void> {
    const checkpoint = { ...head, log: this.source.log, retentionDays: this.settings.auditRetentionDays };
    const signed = await signCheckpoint(checkpoint, (this.key ??= await this.loadKey()));
    try {
      const { floor } = await this.source.deposit(signed);
      // A keeper cannot make a service forget what it is configured to keep.
      this.deposited = { hash: head.hash, at: Date.now(), floor: checkpoint.retentionDays === undefined ? 0 : floor };
      this.failure = null;
    } catch (err) {
      if (this.failure === null) this.log.warn({ err }, 'Cannot deposit an audit checkpoint; trying again');
      this.failure = messageOf(err);
    }
  }

  /** The floor's own block stays, without its entries, for the next to follow. */
  private async prune(floor: number): Promise<void> {
    const old = Date.now() / 1000 - (this.settings.auditRetentionDays ?? Infinity) * 86_400;
    while (floor > 0 && !this.jobs.signal.aborted) {
      const { reached } = await this.database.one<{ reached: number | null }>(
        `WITH step AS (
           SELECT max(number) AS number, max(last_id) AS last_id
           FROM (SELECT * FROM audit_blocks WHERE number <= $1 AND sealed_at < $2::float8 ORDER BY number LIMIT 20) AS oldest
         ), entries AS (DELETE FROM ${this.source.table} WHERE id <= (SELECT last_id FROM step)),
         blocks AS (DELETE FROM audit_blocks WHERE number < (SELECT number FROM step) RETURNING number)
         SELECT max(number) AS reached FROM blocks`,
        [floor, old],
      );
      if (reached === null) return;
    }
  }

  private async loadKey(): Promise<KeyObject> {
    const fresh = generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey.export({
      format: 'der',
      type: 'pkcs8',
    });
    await this.database.rows('INSERT INTO audit_key (sealed) VALUES ($1) ON CONFLICT DO NOTHING', [
      this.vault.seal(KEY, fresh),
    ]);
    const { sealed } = await this.database.one<{ sealed: Buffer }>('SELECT sealed FROM audit_key');
    return createPrivateKey({ key: this.vault.unseal(KEY, sealed), format: 'der', type: 'pkcs8' });
  }
}

async function headOf(sql: Sql): Promise<Head> {
  return (
    (await sql.row<Head>('SELECT number, last_id AS "lastId", hash FROM audit_blocks ORDER BY number DESC LIMIT 1')) ??
    START
  );
}
