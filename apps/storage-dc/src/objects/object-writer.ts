import { randomUUID } from 'node:crypto';
import { Readable } from 'node:stream';
import { Injectable } from '@nestjs/common';
import { Database, GroupCommit, Transaction } from '#database';
import { unixNow } from '#federation';
import { isFolder } from '#names';
import { Problem } from '#problem';
import { AccessLog } from '../enforcement/access-log/access-log.js';
import type { Permit } from '../enforcement/enforcement-point.js';
import { StorageDcConfiguration } from '../settings/options.js';
import { BlobStore } from '../storage/blobs/blob-store.js';
import { Garbage } from '../storage/blobs/garbage.js';
import { type Digests, Meter } from '../storage/blobs/meter.js';
import { Catalog } from '../storage/catalog/catalog.js';
import { checkLabels, type Labels } from '../storage/catalog/labels.js';
import { LastAccess } from '../storage/catalog/last-access.js';
import { Lookups } from '../storage/catalog/lookups.js';
import type { StoredObject } from '../storage/catalog/stored-object.js';
import { Quotas } from '../storage/quotas/quotas.js';
import { checkWriteConditions, type Conditions } from './conditions.js';

export interface Upload extends Labels {
  name: string;
  conditions: Conditions;
  digests: Digests;
  /** If known beforehand. */
  size?: number;
  /** Not touched unless the write may go ahead. It throws if it is cut short. */
  content: AsyncIterable<Buffer>;
  /** Kept with the version. It is read once the content has ended. */
  extras?: Record<string, string>;
  /** The extras that carry over from the version that it replaces. */
  inherits?: readonly string[];
  /** Runs in the commit, before the quota is charged: a multipart upload gives its parts back here. */
  beforeCommit?: (tx: Transaction, object: StoredObject) => Promise<void>;
}

export interface Written {
  object: StoredObject;
  created: boolean;
}

/** A new empty object, or a folder's marker. */
export function emptyUpload(name: string): Upload {
  return {
    name,
    type: 'application/octet-stream',
    metadata: {},
    conditions: { ifNoneMatch: '*' },
    digests: {},
    size: 0,
    content: Readable.from([]),
  };
}

/** Law 7: stage, verify, sync, and then commit the row, its feed entry and its access record together. */
@Injectable()
export class ObjectWriter {
  private readonly groups: GroupCommit<Written>;

  constructor(
    private readonly database: Database,
    private readonly catalog: Catalog,
    private readonly lookups: Lookups,
    private readonly lastAccess: LastAccess,
    private readonly blobs: BlobStore,
    private readonly garbage: Garbage,
    private readonly accessLog: AccessLog,
    private readonly configuration: StorageDcConfiguration,
    private readonly quotas: Quotas,
  ) {
    this.groups = new GroupCommit(database, { batches: 2, items: 64 });
  }

  async put(permit: Permit, upload: Upload): Promise<Written> {
    const meter = new Meter(upload.digests, await this.screen(permit, upload));
    const staged = await this.blobs.stage(meter.pass(upload.content));
    const blob = meter.size > 0 ? staged.id : null;
    try {
      const sha256 = meter.verify();
      if (blob === null) await staged.discard();
      else await this.garbage.keepUnclaimed(staged);
      return await this.commit(permit, upload, { blob, size: meter.size, sha256 });
    } catch (error) {
      await this.garbage.drop(staged);
      throw error;
    }
  }

  async delete(permit: Permit, name: string, conditions: Conditions): Promise<void> {
    await this.lastAccess.settleFor(permit.access());
    await this.database.transaction(async (tx) => {
      const held = await this.catalog.hold(tx, permit, name);
      const { current: object } = held;
      const access = permit.access();
      if (!object) throw access.missing('delete', name);
      const authorized = access.authorize('delete', object);
      checkWriteConditions(conditions, object);
      await this.catalog.remove(tx, authorized, held, object);
      await this.accessLog.recordIn(tx, permit, { outcome: 'ok', operation: 'delete', version: object.version });
    });
  }

  /** Refuses what can be refused without the content, and gives the check for its size. The commit decides again. */
  async screen(permit: Permit, upload: Omit<Upload, 'content'>): Promise<(size: number) => void> {
    const { name, type, metadata } = upload;
    const { maxObjectBytes } = this.configuration;
    checkLabels(upload);
    await this.lastAccess.settleFor(permit.access());
    const before = await this.lookups.find(permit.visit.namespace, name);
    const access = permit.access();
    const largest = access.largestWrite(before, { name, type, metadata });
    const { namespace } = permit.visit;
    const quota = this.quotas.quotaOf(namespace) ?? Infinity;
    const checkSize = (size: number): void => {
      if (size > quota)
        throw new Problem(
          'quota_exceeded',
          `The content is larger than the quota of ${namespace}, ${quota} bytes. Ask an administrator to raise it.`,
        );
      if (size > 0 && isFolder(name)) {
        throw new Problem('invalid_request', 'A name that ends in / marks a folder. Send it without content.');
      }
      if (size > largest) access.authorizeWrite(before, { name, type, metadata, size });
      if (size > maxObjectBytes) {
        throw new Problem('limit_exceeded', `An object may have at most ${maxObjectBytes} bytes here. Split it.`);
      }
    };
    checkSize(upload.size ?? 0);
    checkWriteConditions(upload.conditions, before);
    if (!upload.beforeCommit) await this.quotas.check(namespace, (upload.size ?? 0) - (before?.size ?? 0));
    return checkSize;
  }

  private async commit(
    permit: Permit,
    { name, type, metadata, conditions, extras, inherits = [], beforeCommit }: Upload,
    content: Pick<StoredObject, 'blob' | 'size' | 'sha256'>,
  ): Promise<Written> {
    await this.lastAccess.settleFor(permit.access());
    const work = async (tx: Transaction): Promise<Written> => {
      const held = await this.catalog.hold(tx, permit, name);
      const { current: before } = held;
      const now = unixNow();
      const version = randomUUID();
      const times = { createdAt: before?.createdAt ?? now, modifiedAt: now, lastAccessAt: now };
      const object: StoredObject = {
        name,
        type,
        metadata,
        version,
        encoding: null,
        damaged: false,
        extras: {
          ...Object.fromEntries(Object.entries(before?.extras ?? {}).filter(([key]) => inherits.includes(key))),
          ...extras,
        },
        ...content,
        ...times,
      };
      const authorized = permit.access(now).authorizeWrite(before, object);
      checkWriteConditions(conditions, before);

      if (object.blob !== null) await this.garbage.claim(tx, object.blob);
      await beforeCommit?.(tx, object);
      await this.catalog.put(tx, authorized, held, object);
      const { operation } = authorized;
      await this.accessLog.recordIn(tx, permit, { outcome: 'ok', operation, bytes: object.size, version });
      return { object, created: !before };
    };
    const { namespace } = permit.visit;
    // Writers take turns at a quota, which they could not do within one transaction.
    if (beforeCommit || this.quotas.quotaOf(namespace) !== undefined) return this.database.transaction(work);
    return this.groups.run({ key: `${namespace}/${name}`, work });
  }
}
