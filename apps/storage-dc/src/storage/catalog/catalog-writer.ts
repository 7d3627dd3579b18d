import { Injectable, type OnModuleInit } from '@nestjs/common';
import type { Authorized } from '#capability';
import { Database, Transaction } from '#database';
import { FeedLog } from '#feed';
import { quote } from '#names';
import { Problem } from '#problem';
import { DcIdentity } from '../../control/enrolment/enrolment.js';
import { Placement } from '../../control/placement/placement.js';
import type { Permit } from '../../enforcement/enforcement-point.js';
import { Footings } from '../../enforcement/footings/footings.js';
import { Garbage } from '../blobs/garbage.js';
import { Quotas } from '../room/quotas.js';
import { adoptByDigest } from './by-digest.js';
import { type Ending, KeptVersions } from './kept-versions.js';
import { type Act, checkLocks } from './locks.js';
import { type Held, holdName, type Version, writeName } from './name-rows.js';
import { change, covers, currentOf, merge, type NameState } from './name-state.js';
import {
  MAX_STATE_CHARACTERS,
  OBJECT_KEY_PREFIX,
  type PublishedKept,
  type PublishedState,
  publishedStateSchema,
  replicationTopic,
} from './published-state.js';
import { isLocal, looseOf, type StoredObject } from './stored-object.js';
import { reconsiderWants, wantBlobs } from './wanted-blobs.js';

/** What becomes of one name. */
export interface Edit {
  /** The versions that end. One with an `ending` is kept, if the namespace keeps any; one without lives on elsewhere. */
  ends: { version: Version; ending?: Ending }[];
  written?: StoredObject;
}

const bytesOf = ({ versions }: NameState<Version>): number => versions.reduce((sum, { size }) => sum + size, 0);

function actOf({ name, current }: Held, { ends, written }: Edit): Act {
  if (!written) return { operation: 'delete', name, object: ends[0]?.version };
  return current ? { operation: 'update', name, object: current } : { operation: 'create', name, object: written };
}

/**
 * Changes the catalog, and puts each change into the namespace's feed in the same transaction. Only `Changes` and the
 * sink of another replica's feed may use it.
 */
@Injectable()
export class CatalogWriter implements OnModuleInit {
  private origin = '';

  constructor(
    private readonly database: Database,
    private readonly feed: FeedLog,
    private readonly garbage: Garbage,
    private readonly quotas: Quotas,
    private readonly kept: KeptVersions,
    private readonly placement: Placement,
    private readonly footings: Footings,
    private readonly identity: DcIdentity,
  ) {}

  /** A restored database has a new epoch, and so does not claim to have seen the writes of its own that it lost. */
  async onModuleInit(): Promise<void> {
    const { epoch } = await this.database.one<{ epoch: string }>('SELECT epoch FROM feed_state');
    this.origin = `${this.identity.id}.${epoch.slice(0, 8)}`;
  }

  /** A change made here. Gives the bytes that it adds to the namespace's use. */
  async edit(tx: Transaction, permit: Permit, authorized: Authorized, held: Held, edit: Edit): Promise<number> {
    const { namespace, name } = held;
    if (authorized.namespace !== namespace || authorized.name !== name)
      throw new Error('The decision is about another name.');
    const { ends, written } = edit;
    checkLocks(this.footings.inForce(held.locks), permit, actOf(held, edit));
    if (written && held.versions.length > 1 && JSON.stringify(held.versions).length > MAX_STATE_CHARACTERS) {
      const detail = `${quote(name)} has too many conflict versions to be written again. Discard some of them first.`;
      throw new Problem('limit_exceeded', detail);
    }
    const now = Date.now();
    const { trashSeconds } = this.placement.termsOf(namespace);
    const kept: Version[] = [];
    for (const { version, ending: ended } of trashSeconds > 0 ? ends : []) {
      const endedBy = permit.identity ?? permit.chain?.subject ?? '';
      const end = { endedAt: now, endedBy, keptUntil: Math.floor(now / 1000) + trashSeconds };
      if (ended && (await this.kept.keep(tx, namespace, { ...version, ended, ...end }))) kept.push(version);
    }
    const ended = ends.map(({ version }) => version);
    const next = change(held, { origin: this.origin, now }, ended, written);
    await this.save(tx, held, next, { kept });
    return bytesOf(next) - bytesOf(held);
  }

  /** Takes in what the feed `source` says of a name. Content that is nowhere here yet is noted as wanted. */
  async merge(tx: Transaction, source: string, namespace: string, name: string, told: PublishedState): Promise<void> {
    const held = await this.holdOpen(tx, namespace, name);
    if (covers(held.context, told.context)) return;
    const unplaced = { name, blob: null, encoding: null, damaged: false };
    const theirs = told.versions.map((version): Version => ({
      ...version,
      ...unplaced,
      lastAccessAt: version.modifiedAt,
    }));
    const merged = merge(held, { context: told.context, versions: theirs });
    for (const version of merged.versions) {
      if (isLocal(version) || !theirs.includes(version)) continue;
      const { blob = null, encoding = null } = (await adoptByDigest(tx, namespace, version)) ?? {};
      Object.assign(version, { blob, encoding });
      // A change of labels is no use of the object, and no reason to forget that it was used.
      const earlier = held.versions.find(({ sha256 }) => sha256 === version.sha256);
      version.lastAccessAt = Math.max(version.lastAccessAt, earlier?.lastAccessAt ?? 0);
    }
    await this.save(tx, held, merged, { source });
    await wantBlobs(
      tx,
      namespace,
      merged.versions.filter((version) => !isLocal(version)),
    );
  }

  async mergeKept(tx: Transaction, namespace: string, told: PublishedKept): Promise<void> {
    await this.holdOpen(tx, namespace, told.name);
    await this.kept.merge(tx, namespace, told);
  }

  private async holdOpen(tx: Transaction, namespace: string, name: string): Promise<Held> {
    const held = await holdName(tx, namespace, name);
    // Refusing keeps the cursor where it is, in case the namespace is staying after all.
    if (held.sealed) throw new Problem('unavailable', `${namespace} is sealed here.`);
    return held;
  }

  private async save(
    tx: Transaction,
    held: Held,
    next: NameState<Version>,
    { kept = [], source }: { kept?: Version[]; source?: string },
  ): Promise<void> {
    const { namespace, name } = held;
    const objects = Number(currentOf(next.versions) !== undefined) - Number(held.current !== undefined);
    await writeName(tx, held, next);
    for (const version of held.versions) {
      const loose = looseOf(version);
      if (loose && ![...next.versions, ...kept].some(({ blob }) => blob === loose.blob))
        await this.garbage.release(tx, namespace, loose, source);
    }
    if (!held.versions.every(isLocal)) await reconsiderWants(tx, namespace, name);
    const value = publishedStateSchema.parse(next);
    await this.feed.publish(tx, [{ topic: replicationTopic(namespace), key: OBJECT_KEY_PREFIX + name, value }]);
    await this.quotas.charge(tx, namespace, { bytes: bytesOf(next) - bytesOf(held), objects });
  }
}
