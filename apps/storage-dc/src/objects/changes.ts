import { Injectable } from '@nestjs/common';
import pMap from 'p-map';
import { Database, GroupCommit, Transaction } from '#database';
import { isProblem, Problem } from '#problem';
import { Log } from '#service';
import { Placement } from '../control/placement/placement.js';
import type { Permit } from '../enforcement/enforcement-point.js';
import { Slots } from '../enforcement/fairness/slots.js';
import { ContentUnavailable } from '../replication/contents.js';
import { Copies } from '../replication/copies.js';
import { RecentUse } from '../replication/recent-use.js';
import { Repairs } from '../replication/repairs.js';
import { Garbage } from '../storage/blobs/garbage.js';
import { CatalogWriter } from '../storage/catalog/catalog-writer.js';
import { LastAccess } from '../storage/catalog/last-access.js';
import { afterWaitingWriters, namespaceLock, patiently } from '../storage/catalog/name-locks.js';
import { isLocal } from '../storage/catalog/stored-object.js';
import { DiskRoom } from '../storage/room/disk-room.js';
import { QuotaRoom } from '../storage/room/quota-room.js';
import { Quotas } from '../storage/room/quotas.js';
import { Change, type NamedContent } from './change.js';

export interface Manner {
  /** It holds the whole namespace, and so may change any number of names. Other writers wait. */
  holdsNamespace?: boolean;
  /** It changes this one name and takes no other lock, so it may share a commit with others. */
  sharesCommit?: string;
}

/** What has been seen to for one request, over its attempts. */
interface Preparation {
  /** The digests that enough replicas hold. Undefined until they have been asked at all. */
  copied?: Set<string>;
  /** The names of whose use the other replicas have been asked. */
  asked: Set<string>;
  /** The replicas that did not answer that. */
  silent: string[];
}

/** Rolls an attempt back, because something must be done first that cannot be done while it holds locks. */
class NotYet extends Error {
  constructor(readonly prepare: () => Promise<unknown>) {
    super('The change is not prepared.');
  }
}

const ATTEMPTS = 8;
const FETCHES_AT_ONCE = 4;

/**
 * The one way to change a namespace. The work says only what changes. Whatever that needs is found out from what it did:
 * content that is here, the other replicas' word on idleness, room, and the namespace's copies.
 */
@Injectable()
export class Changes {
  private readonly groups: GroupCommit<unknown>;
  /** So that those who wait for a whole namespace do not each hold a connection. */
  private readonly turns = new Map<string, Slots>();

  constructor(
    private readonly database: Database,
    private readonly writer: CatalogWriter,
    private readonly placement: Placement,
    private readonly lastAccess: LastAccess,
    private readonly recentUse: RecentUse,
    private readonly repairs: Repairs,
    private readonly copies: Copies,
    private readonly garbage: Garbage,
    private readonly quotas: Quotas,
    private readonly quotaRoom: QuotaRoom,
    private readonly diskRoom: DiskRoom,
    private readonly log: Log,
  ) {
    this.groups = new GroupCommit(database, { batches: 2, items: 64 });
  }

  /** All of it happens or none. `work` may run several times, so it has no effects outside its transaction. */
  async commit<T>(permit: Permit, work: (change: Change) => Promise<T>, manner: Manner = {}): Promise<T> {
    const { namespace } = permit.visit;
    const preparation: Preparation = { asked: new Set(), silent: [] };
    if (permit.asker.hasPatterns) await permit.asker.consider(permit.visit.name);
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      let done: { result: T; change: Change };
      try {
        done = await patiently(() => this.attempt(permit, work, manner, preparation));
      } catch (error) {
        if (error instanceof NotYet) await error.prepare();
        else throw isProblem(error, 'out_of_scope') && preparation.silent.length > 0 ? unknownUse(preparation) : error;
        continue;
      }
      if (done.change.hasChanged) await this.finish(namespace, done.change);
      return done.result;
    }
    throw new Problem('unavailable', 'Others kept changing the same objects, and nothing was changed. Try again.');
  }

  private async attempt<T>(
    permit: Permit,
    work: (change: Change) => Promise<T>,
    { holdsNamespace = false, sharesCommit }: Manner,
    preparation: Preparation,
  ): Promise<{ result: T; change: Change }> {
    const { namespace } = permit.visit;
    const access = permit.access();
    const asksOfUse = access.needsLastAccess && this.placement.others(namespace).length > 0;
    await this.lastAccess.settleFor(access);
    const inTransaction = async (tx: Transaction): Promise<{ result: T; change: Change }> => {
      if (holdsNamespace) await tx.lock(namespaceLock(namespace));
      const change = new Change(tx, permit, this.writer, { holdsNamespace, assumesUse: preparation.silent.length > 0 });
      const result = await work(change);
      await this.quotas.enforce(tx, namespace, change.addedBytes);
      this.requirePrepared(namespace, change, preparation, asksOfUse);
      return { result, change };
    };
    if (holdsNamespace) return this.inTurn(permit, () => this.database.transaction(inTransaction));
    // Writers take turns at a quota, which they could not do within one transaction.
    const isPlain = !asksOfUse && !this.copies.areWanted(namespace) && this.quotas.quotaOf(namespace) === undefined;
    if (sharesCommit === undefined || !isPlain) return this.database.transaction(inTransaction);
    const key = `${namespace}/${sharesCommit}`;
    return this.groups.run({ key, work: inTransaction }) as ReturnType<typeof inTransaction>;
  }

  private async inTurn<T>({ visit: { namespace }, asker }: Permit, work: () => Promise<T>): Promise<T> {
    const slots = this.turns.get(namespace) ?? new Slots(1, 'change a folder');
    this.turns.set(namespace, slots);
    try {
      return await slots.run(asker, () => afterWaitingWriters(namespace).then(work));
    } finally {
      if (slots.isIdle && this.turns.get(namespace) === slots) this.turns.delete(namespace);
    }
  }

  private requirePrepared(namespace: string, change: Change, preparation: Preparation, asksOfUse: boolean): void {
    const unasked = asksOfUse ? [...change.ended].filter((name) => !preparation.asked.has(name)) : [];
    if (unasked.length > 0) {
      throw new NotYet(async () => {
        preparation.silent.push(...(await this.recentUse.learn(namespace, unasked)));
        for (const name of unasked) preparation.asked.add(name);
      });
    }
    // The replica that has it may be about to let it go, having heard of no new name for it.
    const elsewhere = [...change.contents.values()].filter((version) => !isLocal(version));
    if (elsewhere.length > 0) {
      const fetch = async (version: NamedContent): Promise<void> => {
        if ((await this.repairs.obtain(namespace, version)) === 'held') return;
        throw new ContentUnavailable((await this.repairs.nameWanting(namespace, version)) ?? version.name);
      };
      throw new NotYet(() => pMap(elsewhere, fetch, { concurrency: FETCHES_AT_ONCE }));
    }
    if (change.hasWritten && this.diskRoom.isExhausted) throw new NotYet(() => this.diskRoom.expect(0));
    if (!change.hasChanged || !this.copies.areWanted(namespace)) return;
    const uncopied = [...change.contents.values()].filter(({ sha256 }) => !preparation.copied?.has(sha256));
    if (preparation.copied && uncopied.length === 0) return;
    throw new NotYet(async () => {
      await this.garbage.offer(uncopied);
      await this.copies.prepare(namespace, uncopied);
      preparation.copied ??= new Set();
      for (const { sha256 } of uncopied) preparation.copied.add(sha256);
    });
  }

  private async finish(namespace: string, change: Change): Promise<void> {
    if (this.copies.areWanted(namespace)) await this.copies.confirm(namespace, [...change.contents.values()]);
    await this.quotaRoom
      .settle(namespace)
      .catch((err: unknown) => this.log.warn({ err, namespace }, 'Making room within a quota is left for later'));
  }
}

function unknownUse({ silent }: Preparation): Problem {
  return new Problem(
    'unavailable',
    `This credential covers the object only while it is idle, and ${silent.join(' and ')} cannot be asked whether it is in use there. Nothing was changed. Try again later.`,
  );
}
