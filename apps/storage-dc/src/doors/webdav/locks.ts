import { randomUUID } from 'node:crypto';
import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { Database, Sql } from '#database';
import { Problem } from '#problem';
import { Jobs } from '#service';
import { appliesTo, type Lock, LOCK_COLUMNS, lockablePath } from '../../storage/catalog/locks.js';
import { isCollection } from './tree.js';

const MAX_LOCKS_OF_SUBJECT = 1000;
/** A listing repeats each lock for every object that it covers. */
const MAX_OVERLAPPING_LOCKS = 16;
const TIDY_MS = 600_000;

const LIVE = `FROM locks WHERE namespace = $1 AND expires_at > now()`;

export type NewLock = Omit<Lock, 'token' | 'subject'>;

/** Makes and ends locks. The catalog enforces them, in the commit of every write. */
@Injectable()
export class Locks implements OnApplicationBootstrap {
  constructor(
    private readonly database: Database,
    private readonly jobs: Jobs,
  ) {}

  onApplicationBootstrap(): void {
    this.jobs.every('forget expired locks', TIDY_MS, () =>
      this.database.rows('DELETE FROM locks WHERE expires_at < now()'),
    );
  }

  /** Those that may bear on any of the names. */
  on(namespace: string, names: readonly string[]): Promise<Lock[]> {
    return this.database.rows<Lock>(`SELECT ${LOCK_COLUMNS} ${LIVE} AND name = ANY ($2)`, [
      namespace,
      [...new Set(names.flatMap(lockablePath))],
    ]);
  }

  /** Those on a name, above it and inside it. */
  around(namespace: string, name: string, sql: Sql = this.database): Promise<Lock[]> {
    return sql.rows<Lock>(`SELECT ${LOCK_COLUMNS} ${LIVE} AND (name = ANY ($2) OR starts_with(name, $3))`, [
      namespace,
      lockablePath(name),
      isCollection({ name }) ? name : null,
    ]);
  }

  take(namespace: string, subject: string, wanted: NewLock): Promise<Lock> {
    const lock: Lock = { ...wanted, subject, token: `urn:uuid:${randomUUID()}` };
    return this.database.transaction(async (tx) => {
      await tx.lock(`locks ${namespace}`);
      const overlapping = (await this.around(namespace, lock.name, tx)).filter(
        (other) => appliesTo(other, lock.name) || appliesTo(lock, other.name),
      );
      const rival =
        overlapping.find((other) => other.exclusive || lock.exclusive) ?? overlapping[MAX_OVERLAPPING_LOCKS - 1];
      if (rival)
        throw new Problem('locked', `It is locked already, for up to ${rival.seconds} more seconds. Try again then.`);
      const { held } = await tx.one<{ held: number }>(`SELECT count(*) AS held ${LIVE} AND subject = $2`, [
        namespace,
        subject,
      ]);
      if (held >= MAX_LOCKS_OF_SUBJECT)
        throw new Problem(
          'limit_exceeded',
          `You may hold at most ${MAX_LOCKS_OF_SUBJECT} locks in a namespace. Release some.`,
        );
      await tx.rows('INSERT INTO locks VALUES ($1, $2, $3, $4, $5, $6, $7, now() + make_interval(secs => $8))', [
        lock.token,
        namespace,
        lock.name,
        lock.deep,
        lock.exclusive,
        subject,
        lock.owner,
        lock.seconds,
      ]);
      return lock;
    });
  }

  async refresh(lock: Lock, seconds: number): Promise<Lock> {
    await this.database.rows('UPDATE locks SET expires_at = now() + make_interval(secs => $2) WHERE token = $1', [
      lock.token,
      seconds,
    ]);
    return { ...lock, seconds };
  }

  async release(locks: readonly Lock[]): Promise<void> {
    if (locks.length > 0)
      await this.database.rows('DELETE FROM locks WHERE token = ANY ($1)', [locks.map(({ token }) => token)]);
  }
}
