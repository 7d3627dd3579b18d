import { Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';
import { Database, Transaction } from '#database';
import { codeOf, isProblem, Problem } from '#problem';
import { type Job, Jobs, Log } from '#service';
import { Garbage } from '../storage/blobs/garbage.js';
import { type Content, STORED_CONTENT_COLUMNS, type StoredContent } from '../storage/blobs/stored-content.js';
import { adoptByDigest, findByDigest } from '../storage/catalog/by-digest.js';
import { markDamage } from '../storage/catalog/damage.js';
import { lockName, withNames } from '../storage/catalog/name-locks.js';
import { VERSION_TABLES } from '../storage/catalog/name-rows.js';
import { BLOBS_WANTED } from '../storage/catalog/wanted-blobs.js';
import { Intake } from '../storage/content/intake.js';
import { LocalContents } from '../storage/content/local-contents.js';
import { ReplicaClient } from './replica-client.js';

/** `denied`: every other replica answered, and none has a sound copy. */
type Outcome = 'held' | 'denied' | 'unreachable';

interface Want {
  namespace: string;
  name: string;
  sha256: string;
}

/** One denial may only mean that the version has ended there, and that the news is on its way. */
export const LOST_AFTER_DENIALS = 3;

const POLL_MS = 1000;
const AT_ONCE = 8;
const NAMES_AT_ONCE = 50;
/** Renewed while a fetch runs, so that a dead process's share is soon taken over. */
const LEASE = `interval '10 seconds'`;

const CLAIM = `
  UPDATE wanted_blobs SET retry_at = now() + ${LEASE} WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM wanted_blobs WHERE retry_at <= now() ORDER BY retry_at LIMIT $1 FOR UPDATE SKIP LOCKED
  )) RETURNING namespace, name, encode(sha256, 'hex') AS sha256`;

const DIGEST = `namespace = $1 AND sha256 = decode($2, 'hex')`;
const LACKING = `${DIGEST} AND size > 0 AND (blob IS NULL OR damaged)`;

/** From 2 seconds to about a quarter of an hour. */
const POSTPONE = `
  UPDATE wanted_blobs SET denials = denials + $3, retry_at = now() + interval '2 seconds' * 2 ^ least(denials, 9) WHERE ${DIGEST}`;

const FORGET = `
  DELETE FROM wanted_blobs WHERE ${DIGEST} AND name = ANY ($3)
  AND NOT EXISTS (SELECT FROM versions WHERE ${LACKING} AND name = wanted_blobs.name)`;

/** Gets the content that this DC has heard of and lacks, or has found damaged: from a blob of its own, or from a replica. */
@Injectable()
export class Repairs implements OnApplicationBootstrap, OnModuleDestroy {
  private readonly running = new Map<string, { namespace: string; sha256: string; done: Promise<Outcome> }>();
  private readonly pursued = new Set<Promise<unknown>>();
  private job?: Job;

  constructor(
    private readonly database: Database,
    private readonly intake: Intake,
    private readonly local: LocalContents,
    private readonly garbage: Garbage,
    private readonly replicas: ReplicaClient,
    private readonly jobs: Jobs,
    private readonly log: Log,
  ) {}

  onApplicationBootstrap(): void {
    this.job = this.jobs.every('fetch wanted blobs', POLL_MS, () => this.startDue());
    this.database.signals.on(BLOBS_WANTED, () => this.job?.hasten());
    this.jobs.every('renew the leases of fetches', POLL_MS * 3, async () => {
      for (const { namespace, sha256 } of [...this.running.values()]) {
        await this.database.rows(`UPDATE wanted_blobs SET retry_at = now() + ${LEASE} WHERE ${DIGEST}`, [
          namespace,
          sha256,
        ]);
      }
    });
  }

  async onModuleDestroy(): Promise<void> {
    await Promise.allSettled([...this.pursued, ...[...this.running.values()].map(({ done }) => done)]);
  }

  /**
   * Sees that a blob here holds the content, and gives it to every version that lacks it. If no version names it yet, it
   * waits for one among the garbage.
   */
  obtain(namespace: string, content: Content): Promise<Outcome> {
    const { sha256, size } = content;
    const key = `${namespace} ${sha256} ${size}`;
    const done = this.running.get(key)?.done ?? this.find(namespace, content).finally(() => this.running.delete(key));
    this.running.set(key, { namespace, sha256, done });
    return done;
  }

  async nameWanting(namespace: string, { sha256 }: Content): Promise<string | undefined> {
    const find = `SELECT name FROM wanted_blobs WHERE ${DIGEST} ORDER BY id DESC LIMIT 1`;
    return (await this.database.row<{ name: string }>(find, [namespace, sha256]))?.name;
  }

  private async startDue(): Promise<void> {
    if (this.pursued.size >= AT_ONCE) return;
    for (const want of await this.database.rows<Want>(CLAIM, [AT_ONCE - this.pursued.size])) {
      const pursuit = this.pursue(want)
        .catch((err: unknown) => {
          if (!this.jobs.signal.aborted)
            this.log.warn({ err, namespace: want.namespace }, 'Cannot store a blob from another replica');
        })
        .finally(() => {
          this.pursued.delete(pursuit);
          this.job?.hasten();
        });
      this.pursued.add(pursuit);
    }
  }

  private async pursue({ namespace, name, sha256 }: Want): Promise<void> {
    const values = [namespace, sha256];
    const lacking = await this.database.row<{ size: number }>(
      `SELECT size FROM versions WHERE ${LACKING} AND name = $3`,
      [...values, name],
    );
    if (!lacking) {
      return withNames(this.database, async (tx) => {
        await lockName(tx, namespace, name);
        await tx.rows(FORGET, [...values, [name]]);
      });
    }
    const outcome = await this.obtain(namespace, { sha256, size: lacking.size });
    if (outcome === 'held') return;
    const postponed = await this.database.rows<{ name: string; denials: number }>(
      `${POSTPONE} RETURNING name, denials`,
      [...values, Number(outcome === 'denied')],
    );
    if (outcome === 'denied' && postponed.some(({ denials }) => denials < LOST_AFTER_DENIALS))
      await this.lookAgain(namespace, sha256);
    for (const want of outcome === 'denied' ? postponed : []) {
      if (want.denials === LOST_AFTER_DENIALS)
        this.log.error({ namespace, name: want.name, sha256 }, 'No replica has a sound copy of this content');
    }
  }

  /** Before content is given up: the fault that marked this DC's own blob may have passed. */
  private async lookAgain(namespace: string, sha256: string): Promise<void> {
    const marked = `SELECT DISTINCT ${STORED_CONTENT_COLUMNS} FROM versions WHERE ${LACKING} AND blob IS NOT NULL`;
    for (const stored of await this.database.rows<StoredContent>(marked, [namespace, sha256]))
      if ((await this.local.examine(stored)) === 'sound') await markDamage(this.database, stored.blob, false);
  }

  private async find(namespace: string, content: Content): Promise<Outcome> {
    if ((await findByDigest(this.database, namespace, content)) && (await this.attach(namespace, content)))
      return 'held';
    // A replica of release 1 finds content only by a name.
    const named = { sha256: content.sha256, name: await this.nameWanting(namespace, content) };
    let outcome: Outcome = 'denied';
    for (const replica of this.replicas.sources(namespace)) {
      const whole = { start: 0, length: content.size };
      const answer = await this.replicas.content(namespace, replica, named, whole, this.jobs.signal);
      const result =
        typeof answer === 'string'
          ? answer
          : await this.store(namespace, content, answer.stream).finally(() => answer.stream.destroy());
      if (result === 'held') return result;
      if (result === 'unreachable') outcome = result;
    }
    return outcome;
  }

  private async store(namespace: string, content: Content, stream: AsyncIterable<Buffer>): Promise<Outcome> {
    const { sha256, size } = content;
    const checkSize = (received: number): void => {
      if (received > size) throw new Problem('digest_mismatch', 'The replica sent too much.');
    };
    const arrival = { content: stream, digests: { sha256: Buffer.from(sha256, 'hex') }, size, checkSize, whole: true };
    try {
      return await this.intake.receive(namespace, arrival, async ({ blob }) => {
        await this.garbage.offer([{ blob, sha256 }]);
        return (await this.attach(namespace, content)) ? 'held' : 'unreachable';
      });
    } catch (error) {
      if (isProblem(error, 'digest_mismatch')) return 'denied';
      if (/^(UND_ERR|ECONNRESET)/.test(codeOf(error) ?? '')) return 'unreachable';
      throw error;
    }
  }

  /** Answers `false` if no blob holds the content after all. */
  private async attach(namespace: string, content: Content): Promise<boolean> {
    for (let after = ''; ;) {
      const names = await withNames(this.database, async (tx) => {
        const wants = await tx.rows<{ name: string }>(
          `SELECT name FROM wanted_blobs WHERE ${DIGEST} AND name > $3 ORDER BY name LIMIT ${NAMES_AT_ONCE}`,
          [namespace, content.sha256, after],
        );
        await tx.all(wants.map(({ name }) => lockName(tx, namespace, name)));
        const stored = await adoptByDigest(tx, namespace, content);
        const wanting = wants.map(({ name }) => name);
        if (stored && wanting.length > 0) await this.give(tx, namespace, wanting, stored);
        return stored && wanting;
      });
      if (names?.length !== NAMES_AT_ONCE) return names !== undefined;
      after = names.at(-1) ?? after;
    }
  }

  private async give(tx: Transaction, namespace: string, names: string[], stored: StoredContent): Promise<void> {
    const { blob, encoding, sha256, size } = stored;
    const values = [namespace, sha256, names];
    const lacking = `${LACKING} AND name = ANY ($3) AND size = $4`;
    const replaced = await tx.rows<{ blob: string }>(
      `SELECT DISTINCT blob FROM versions WHERE ${lacking} AND blob <> $5`,
      [...values, size, blob],
    );
    for (const table of VERSION_TABLES) {
      await tx.rows(`UPDATE ${table} SET blob = $5, encoding = $6, damaged = false WHERE ${lacking}`, [
        ...values,
        size,
        blob,
        encoding,
      ]);
    }
    for (const old of replaced) await this.garbage.release(tx, namespace, { blob: old.blob, size });
    await tx.rows(FORGET, values);
  }
}
