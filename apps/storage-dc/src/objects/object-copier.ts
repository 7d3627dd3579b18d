import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { unixNow } from '#federation';
import { isFolder } from '#names';
import { Problem } from '#problem';
import { AccessLog } from '../enforcement/access-log/access-log.js';
import type { Result } from '../enforcement/access-log/access-record.js';
import { type Permit, permitFor } from '../enforcement/enforcement-point.js';
import { movableIdOf } from '../enforcement/file-ids.js';
import { checkLabels, type Labels } from '../storage/catalog/labels.js';
import type { Held } from '../storage/catalog/name-rows.js';
import type { StoredObject } from '../storage/catalog/stored-object.js';
import { Changes } from './changes.js';
import type { Change } from './change.js';
import { checkWriteConditions, type Conditions } from './conditions.js';
import type { Written } from './object-writer.js';

export interface Copy {
  from: string;
  to: string;
  move: boolean;
  /** On the source. */
  conditions: Conditions;
  /** On the target. */
  targetConditions: Conditions;
  /** What is at the target is deleted and the copy created, as when a folder replaces another. It is not an update. */
  clearsTarget?: boolean;
  /** In place of the source's. */
  labels?: Labels;
  extras?: (source: StoredObject) => Record<string, string>;
}

/** Copies and moves within a namespace, atomically and without copying content. Both ends are authorized. */
@Injectable()
export class ObjectCopier {
  constructor(
    private readonly changes: Changes,
    private readonly accessLog: AccessLog,
  ) {}

  async copy(permit: Permit, copy: Copy): Promise<Written> {
    const { from, to, move } = copy;
    if (move && from === to)
      throw new Problem('invalid_request', 'The source and the destination are the same. Name another.');
    if (isFolder(from) !== isFolder(to))
      throw new Problem('invalid_request', 'Only a folder has a name that ends in /. Name the destination in full.');
    if (copy.labels) checkLabels(copy.labels);
    for (const name of [from, to]) await permit.asker.consider(name);
    return this.changes.commit(permit, async (change) => {
      // In order of name, so that two that cross cannot each wait for the other.
      const first = await change.hold(from < to ? from : to);
      const [source, target] = from < to ? [first, await change.hold(to)] : [await change.hold(from), first];
      return this.within(change, permit, source, target, copy);
    });
  }

  /** For a change that holds both names. */
  async within(change: Change, permit: Permit, source: Held, target: Held, copy: Copy): Promise<Written> {
    const { from, to, move } = copy;
    const now = unixNow();
    const access = permit.access(now);
    const original = source.current;
    if (!original) throw access.missing('read', from);
    access.authorize('read', original);
    const removal = move ? access.authorize('delete', original) : undefined;
    const before = copy.clearsTarget ? undefined : target.current;
    if (copy.clearsTarget && target.current) access.authorize('delete', target.current);
    const times = { createdAt: before?.createdAt ?? now, modifiedAt: now, lastAccessAt: now };
    const extras = copy.extras?.(original) ?? original.extras;
    const object: StoredObject = { ...original, ...copy.labels, ...times, extras, name: to, version: randomUUID() };
    const authorized = access.authorizeWrite(before, object);
    checkWriteConditions(copy.conditions, original);
    checkWriteConditions(copy.targetConditions, before);

    // In this order, a replica that has read only part of the feed never has the object under neither name.
    await change.put(authorized, target, object, { fileId: move && !before ? movableIdOf(original) : undefined });
    if (removal) await change.removeMoved(removal, source, original);
    const record = (name: string, result: Omit<Result, 'outcome'>): Promise<void> =>
      this.accessLog.recordIn(change.tx, permitFor(permit, name), { outcome: 'ok', ...result });
    await record(from, { operation: move ? 'delete' : 'read', version: original.version });
    await record(to, { operation: authorized.operation, bytes: object.size, version: object.version });
    return { object, created: !target.current };
  }
}
