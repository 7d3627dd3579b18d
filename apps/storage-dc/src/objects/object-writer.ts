import { hash, randomUUID } from 'node:crypto';
import { Readable } from 'node:stream';
import { Injectable } from '@nestjs/common';
import { unixNow } from '#federation';
import { isFolder } from '#names';
import { Problem } from '#problem';
import { AccessLog } from '../enforcement/access-log/access-log.js';
import type { Permit } from '../enforcement/enforcement-point.js';
import { StorageDcConfiguration } from '../settings/options.js';
import { Garbage } from '../storage/blobs/garbage.js';
import { checkLabels, type Labels } from '../storage/catalog/labels.js';
import { LastAccess } from '../storage/catalog/last-access.js';
import { Lookups } from '../storage/catalog/lookups.js';
import type { StoredObject } from '../storage/catalog/stored-object.js';
import { Intake, type Received } from '../storage/content/intake.js';
import { type Digests } from '../storage/content/meter.js';
import { Quotas } from '../storage/room/quotas.js';
import { Changes } from './changes.js';
import type { Change } from './change.js';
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
  /** Runs in the commit: a multipart upload gives its parts back here. */
  beforeCommit?: (change: Change, object: StoredObject) => Promise<void>;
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
  constructor(
    private readonly changes: Changes,
    private readonly intake: Intake,
    private readonly lookups: Lookups,
    private readonly lastAccess: LastAccess,
    private readonly garbage: Garbage,
    private readonly accessLog: AccessLog,
    private readonly configuration: StorageDcConfiguration,
    private readonly quotas: Quotas,
  ) {}

  async put(permit: Permit, upload: Upload): Promise<Written> {
    const checkSize = await this.screen(permit, upload);
    const { content, digests, size } = upload;
    const manner = upload.beforeCommit ? {} : { sharesCommit: upload.name };
    return this.intake.receive(permit.visit.namespace, { content, digests, size, checkSize, whole: true }, (received) =>
      this.changes.commit(permit, (change) => this.writeWithin(change, permit, upload, received), manner),
    );
  }

  delete(permit: Permit, name: string, conditions: Conditions): Promise<void> {
    return this.changes.commit(permit, (change) => this.deleteWithin(change, permit, name, conditions));
  }

  async deleteWithin(change: Change, permit: Permit, name: string, conditions: Conditions): Promise<void> {
    const held = await change.hold(name);
    const { current: object } = held;
    const access = permit.access();
    if (!object) throw access.missing('delete', name);
    const authorized = access.authorize('delete', object);
    checkWriteConditions(conditions, object);
    await change.remove(authorized, held, object);
    await this.accessLog.recordIn(change.tx, permit, { outcome: 'ok', operation: 'delete', version: object.version });
  }

  /** Makes a folder's marker. */
  markFolderWithin(change: Change, permit: Permit, name: string): Promise<Written> {
    return this.writeWithin(change, permit, emptyUpload(name), { blob: null, size: 0, sha256: hash('sha256', '') });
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

  private async writeWithin(
    change: Change,
    permit: Permit,
    { name, type, metadata, conditions, extras, inherits = [], beforeCommit }: Upload,
    content: Received,
  ): Promise<Written> {
    const held = await change.hold(name);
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

    if (object.blob !== null) await this.garbage.claim(change.tx, object.blob);
    await beforeCommit?.(change, object);
    await change.put(authorized, held, object);
    const { operation } = authorized;
    await this.accessLog.recordIn(change.tx, permit, { outcome: 'ok', operation, bytes: object.size, version });
    return { object, created: !before };
  }
}
