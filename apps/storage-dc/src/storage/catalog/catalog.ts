import { Injectable, type OnModuleInit } from '@nestjs/common';
import type { Authorized } from '#capability';
import { Database, type Transaction } from '#database';
import { FeedLog } from '#feed';
import { Problem } from '#problem';
import { endOfFolder } from '#service-api';
import { DcIdentity } from '../../control/enrolment/enrolment.js';
import type { Permit } from '../../enforcement/enforcement-point.js';
import type { BlobContent } from '../blobs/blob-content.js';
import { Garbage } from '../blobs/garbage.js';
import { Quotas } from '../quotas/quotas.js';
import { checkLocks } from './locks.js';
import { type Held, holdName, type Version, writeName } from './name-rows.js';
import { change, covers, currentOf, merge, type NameState } from './name-state.js';
import { OBJECT_KEY_PREFIX, type PublishedState, publishedStateSchema, replicationTopic } from './published-state.js';
import { isLocal, OBJECT_COLUMNS, type StoredObject } from './stored-object.js';
import { wantBlobs } from './wanted-blobs.js';

/** Names from `from` up to but without `to`, in byte order. */
export interface Span {
  from: string;
  to: string;
}

/** A name held for a request, whose lock tokens count when it is changed. */
export type HeldFor = Held & { permit: Permit };

const SCAN = `SELECT ${OBJECT_COLUMNS} FROM objects WHERE namespace = $1 AND name >= $2 AND name < $3 ORDER BY name LIMIT $4`;

// Each step is one index probe. `0` is the character after `/`, so it leaps over the rest of a folder.
const SCAN_LEVEL = `
  WITH RECURSIVE walk AS (
    (SELECT * FROM objects WHERE namespace = $1 AND name >= $2 AND name < $3 ORDER BY name LIMIT 1)
    UNION ALL
    SELECT next.* FROM walk,
    LATERAL (SELECT strpos(substr(walk.name, length($5::text) + 1), '/') AS slash) AS folder,
    LATERAL (
      SELECT * FROM objects WHERE namespace = $1 AND name < $3 AND name >=
        CASE slash WHEN 0 THEN walk.name || chr(1) ELSE left(walk.name, length($5::text) + slash - 1) || '0' END
      ORDER BY name LIMIT 1
    ) AS next
  ) SELECT ${OBJECT_COLUMNS} FROM walk LIMIT $4`;

/** The objects of every namespace here. Each change goes into the namespace's feed in the same transaction. */
@Injectable()
export class Catalog implements OnModuleInit {
  private origin = '';

  constructor(
    private readonly database: Database,
    private readonly feed: FeedLog,
    private readonly garbage: Garbage,
    private readonly quotas: Quotas,
    private readonly identity: DcIdentity,
  ) {}

  /** A restored database has a new epoch, and so does not claim to have seen the writes of its own that it lost. */
  async onModuleInit(): Promise<void> {
    const { epoch } = await this.database.one<{ epoch: string }>('SELECT epoch FROM feed_state');
    this.origin = `${this.identity.id}.${epoch.slice(0, 8)}`;
  }

  /** Holds a name for a change made here. Its rows are for the evaluator to judge. */
  async hold(tx: Transaction, permit: Permit, name: string): Promise<HeldFor> {
    const { namespace } = permit.visit;
    const held = await holdName(tx, namespace, name);
    if (!held.sealed) return Object.assign(held, { permit });
    throw new Problem('unavailable', `${namespace} is leaving this DC, and nothing was changed. Use another replica.`);
  }

  /** Replaces the current version, and also the conflict version that is being `restored`. */
  put(
    tx: Transaction,
    authorized: Authorized<'create' | 'update' | 'updateMetadata'>,
    held: HeldFor,
    object: StoredObject,
    restored?: Version,
  ): Promise<void> {
    return this.change(tx, authorized, held, [held.current, restored], object);
  }

  remove(tx: Transaction, authorized: Authorized<'delete'>, held: HeldFor, version: Version): Promise<void> {
    return this.change(tx, authorized, held, [version]);
  }

  /** Takes in what another replica knows of a name. Content that is not here yet is noted as wanted. */
  async merge(tx: Transaction, namespace: string, name: string, { context, versions }: PublishedState): Promise<void> {
    const held = await holdName(tx, namespace, name);
    // Refusing keeps the cursor where it is, in case the namespace is staying after all.
    if (held.sealed) throw new Problem('unavailable', `${namespace} is sealed here.`);
    if (covers(held.context, context)) return;
    const theirs = versions.map((version): Version => {
      const { blob = null, encoding = null } =
        held.versions.find((ours) => ours.sha256 === version.sha256 && isLocal(ours)) ?? {};
      return { ...version, name, blob, encoding, damaged: false, lastAccessAt: version.modifiedAt };
    });
    const merged = merge(held, { context, versions: theirs });
    await this.save(tx, held, merged, false);
    await wantBlobs(
      tx,
      namespace,
      merged.versions.filter((version) => !isLocal(version)),
    );
  }

  private change(
    tx: Transaction,
    authorized: Authorized,
    held: HeldFor,
    replaced: (Version | undefined)[],
    written?: StoredObject,
  ): Promise<void> {
    if (authorized.namespace !== held.namespace || authorized.name !== held.name)
      throw new Error('The decision is about another name.');
    checkLocks(held.locks, held.permit, held.name, !held.current || !written);
    return this.save(tx, held, change(held, { origin: this.origin, now: Date.now() }, replaced, written), true);
  }

  /** What another replica has accepted is never refused for the quota. */
  private async save(tx: Transaction, held: Held, next: NameState<Version>, limited: boolean): Promise<void> {
    const { namespace, name } = held;
    const bytes = ({ versions }: NameState<Version>): number => versions.reduce((sum, { size }) => sum + size, 0);
    const objects = Number(currentOf(next.versions) !== undefined) - Number(held.current !== undefined);
    await writeName(tx, held, next);
    for (const { blob } of held.versions) {
      if (blob !== null && !next.versions.some((kept) => kept.blob === blob)) await this.garbage.release(tx, blob);
    }
    const value = publishedStateSchema.parse(next);
    await this.feed.publish(tx, [{ topic: replicationTopic(namespace), key: OBJECT_KEY_PREFIX + name, value }]);
    await this.quotas.charge(tx, namespace, bytes(next) - bytes(held), { objects, limited });
  }

  /** The same content, stored another way. That concerns only this DC, so it is the one change without a feed entry. */
  async replaceBlob(
    tx: Transaction,
    { namespace, name }: Authorized<'compress'>,
    { blob, encoding }: BlobContent,
  ): Promise<void> {
    await tx.rows('UPDATE objects SET blob = $3, encoding = $4, damaged = false WHERE namespace = $1 AND name = $2', [
      namespace,
      name,
      blob,
      encoding,
    ]);
  }

  /** The answer is for the evaluator to judge. */
  async holdsFolder(namespace: string, folder: string): Promise<boolean> {
    const inside = 'SELECT FROM objects WHERE namespace = $1 AND name >= $2 AND name < $3 LIMIT 1';
    return (await this.database.row(inside, [namespace, folder, endOfFolder(folder)])) !== undefined;
  }

  scan({ namespace }: Authorized<'list'>, { from, to }: Span, limit: number): Promise<StoredObject[]> {
    return this.database.rows(SCAN, [namespace, from, to, limit]);
  }

  /** Like `scan`, but gives only the first object of each folder below the listing's prefix. */
  scanLevel({ namespace, name }: Authorized<'list'>, { from, to }: Span, limit: number): Promise<StoredObject[]> {
    return this.database.rows(SCAN_LEVEL, [namespace, from, to, limit, name]);
  }
}
