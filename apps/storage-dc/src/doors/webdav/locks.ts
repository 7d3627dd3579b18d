import { randomUUID } from 'node:crypto';
import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { Database, Sql, Transaction } from '#database';
import { Problem } from '#problem';
import { Jobs } from '#service';
import type { Permit } from '../../enforcement/enforcement-point.js';
import { type Holding, isWithinShare } from '../../enforcement/footings/fair-share.js';
import { Footings } from '../../enforcement/footings/footings.js';
import { type Claim, claimOf } from '../../enforcement/footings/footing.js';
import {
  appliesTo,
  forbids,
  isHeld,
  type Lock,
  LOCK_COLUMNS,
  lockablePath,
  type StoredLock,
} from '../../storage/catalog/locks.js';
import { OBJECT_COLUMNS, type StoredObject } from '../../storage/catalog/stored-object.js';
import { isCollection } from './tree.js';

const MAX_LOCKS_OF_SUBJECT = 1000;
/** A listing repeats each lock for every object that it covers. One subject may have half of these. */
const MAX_OVERLAPPING_LOCKS = 32;
const TIDY_MS = 600_000;

const LIVE = `FROM locks WHERE namespace = $1 AND expires_at > now()`;

export type NewLock = Omit<StoredLock, 'token' | keyof Claim>;

/** Makes and ends locks. The catalog enforces them, in the commit of every write. */
@Injectable()
export class Locks implements OnApplicationBootstrap {
  constructor(
    private readonly database: Database,
    private readonly footings: Footings,
    private readonly jobs: Jobs,
  ) {}

  onApplicationBootstrap(): void {
    this.jobs.every('forget expired locks', TIDY_MS, () =>
      this.database.rows('DELETE FROM locks WHERE expires_at < now()'),
    );
  }

  /** Those that may bear on any of the names. */
  on(namespace: string, names: readonly string[]): Promise<Lock[]> {
    return this.read(this.database, 'name = ANY ($2)', [namespace, [...new Set(names.flatMap(lockablePath))]]);
  }

  /** Those on a name, above it and inside it. */
  around(namespace: string, name: string, sql: Sql = this.database): Promise<Lock[]> {
    const inside = isCollection({ name }) ? name : null;
    return this.read(sql, '(name = ANY ($2) OR starts_with(name, $3))', [namespace, lockablePath(name), inside]);
  }

  take(permit: Permit, wanted: NewLock): Promise<Lock> {
    const { namespace } = permit.visit;
    const claim = claimOf(permit);
    const lock: Lock = { ...wanted, ...claim, access: permit.access(), token: `urn:uuid:${randomUUID()}` };
    return this.database.transaction(async (tx) => {
      await tx.lock(`locks ${namespace}`);
      const overlapping = await this.inTheWay(tx, namespace, lock);
      const holdings = overlapping.map(({ subject, holder }) => ({ holder: [subject, ...holder], count: 1 }));
      const rival = isWithinShare(MAX_OVERLAPPING_LOCKS, [claim.subject, ...claim.holder], holdings)
        ? overlapping.find((other) => other.exclusive || lock.exclusive)
        : overlapping[0];
      if (rival)
        throw new Problem('locked', `It is locked already, for up to ${rival.seconds} more seconds. Try again then.`);
      await this.requireShare(tx, namespace, claim);
      await tx.rows(
        `INSERT INTO locks (token, namespace, name, deep, exclusive, subject, holder, footing, owner, expires_at)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, now() + make_interval(secs => $10))`,
        [
          lock.token,
          namespace,
          lock.name,
          lock.deep,
          lock.exclusive,
          claim.subject,
          claim.holder,
          claim.footing,
          lock.owner,
          lock.seconds,
        ],
      );
      return lock;
    });
  }

  /** From now on it rests on the permit's right. */
  async refresh(permit: Permit, lock: Lock, seconds: number): Promise<Lock> {
    const { holder, footing } = claimOf(permit);
    await this.database.rows(
      'UPDATE locks SET expires_at = now() + make_interval(secs => $2), holder = $3, footing = $4 WHERE token = $1',
      [lock.token, seconds, holder, footing],
    );
    return { ...lock, seconds };
  }

  async release(locks: readonly Lock[]): Promise<void> {
    if (locks.length > 0)
      await this.database.rows('DELETE FROM locks WHERE token = ANY ($1)', [locks.map(({ token }) => token)]);
  }

  /** After a removal. It may have left what it could not see, so of others' locks only those on nothing end. */
  async releaseRemoved(permit: Permit, locks: readonly Lock[]): Promise<void> {
    if (locks.length === 0) return;
    await this.database.rows(
      `DELETE FROM locks WHERE token = ANY ($1) AND (token = ANY ($2) OR NOT EXISTS (
         SELECT FROM objects WHERE namespace = locks.namespace AND name >= locks.name AND name <
           CASE right(locks.name, 1) WHEN '/' THEN left(locks.name, -1) || '0' ELSE locks.name || chr(1) END
       ))`,
      [locks, locks.filter((lock) => isHeld(lock, permit))].map((some) => some.map(({ token }) => token)),
    );
  }

  private async read(sql: Sql, condition: string, values: unknown[]): Promise<Lock[]> {
    return this.footings.inForce(await sql.rows<StoredLock>(`SELECT ${LOCK_COLUMNS} ${LIVE} AND ${condition}`, values));
  }

  /** To keep others from locking is to keep them from writing, so a lock is in the way only where it forbids that. */
  private async inTheWay(tx: Transaction, namespace: string, lock: Lock): Promise<Lock[]> {
    const overlapping = (await this.around(namespace, lock.name, tx)).filter(
      (other) => appliesTo(other, lock.name) || appliesTo(lock, other.name),
    );
    if (overlapping.length === 0) return [];
    const sharedWith = ({ name }: Lock): string => (name.length > lock.name.length ? name : lock.name);
    const objects = await tx.rows<StoredObject>(
      `SELECT ${OBJECT_COLUMNS} FROM objects WHERE namespace = $1 AND name = ANY ($2)`,
      [namespace, overlapping.map(sharedWith)],
    );
    const byName = new Map(objects.map((object) => [object.name, object]));
    return overlapping.filter((other) => {
      const name = sharedWith(other);
      if (isCollection({ name })) return true;
      const object = byName.get(name);
      // A lock on a free name is about to make the object, and must not be doubled meanwhile.
      if (!object) return other.name === name || forbids(other, { operation: 'create', name });
      return forbids(other, { operation: 'update', name, object });
    });
  }

  private async requireShare(tx: Transaction, namespace: string, { subject, holder }: Claim): Promise<void> {
    const counted = await tx.rows<Holding>(`SELECT holder, count(*) ${LIVE} AND subject = $2 GROUP BY holder`, [
      namespace,
      subject,
    ]);
    if (isWithinShare(MAX_LOCKS_OF_SUBJECT, holder, counted)) return;
    const inForce = (await this.read(tx, 'subject = $2', [namespace, subject])).map((lock) => ({ ...lock, count: 1 }));
    if (isWithinShare(MAX_LOCKS_OF_SUBJECT, holder, inForce)) return;
    throw new Problem(
      'limit_exceeded',
      `A user may hold at most ${MAX_LOCKS_OF_SUBJECT} locks in a namespace, and a link half of those that are left. Release some.`,
    );
  }
}
