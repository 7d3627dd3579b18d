import { Injectable } from '@nestjs/common';
import { isFolder, parseObjectName } from '#names';
import { isProblem, Problem } from '#problem';
import { type Permit, permitFor } from '../enforcement/enforcement-point.js';
import { Catalog } from '../storage/catalog/catalog.js';
import { Changes } from './changes.js';
import type { Change } from './change.js';
import { checkWriteConditions, type Conditions } from './conditions.js';
import { justAfter, spansOf } from './listing/spans.js';
import { ObjectCopier } from './object-copier.js';
import { ObjectWriter } from './object-writer.js';

export const MAX_FOLDER_OBJECTS = 100_000;
const SCANNED_AT_ONCE = 1000;
/** These share their statements. */
const CHANGED_AT_ONCE = 100;

export interface FolderCopy {
  /** Each is an object, or a folder with its `/`. Neither is inside the other. */
  from: string;
  to: string;
  /** What is deleted to make way: the object or folder that has the target's name. */
  replaces?: string;
  move: boolean;
  /** Only the folder itself is made. */
  shallow: boolean;
  overwrite: boolean;
  /** On the source's own object or marker. */
  conditions: Conditions;
}

export function tooManyObjects(): Problem {
  return new Problem(
    'limit_exceeded',
    `One request changes at most ${MAX_FOLDER_OBJECTS} objects, and nothing was changed. Take the folders inside one by one.`,
  );
}

/**
 * Deletes, copies and moves whole folders, each in one transaction. A folder is all in it that the permit may list, and
 * each object is decided and recorded as any other.
 */
@Injectable()
export class FolderChanges {
  constructor(
    private readonly changes: Changes,
    private readonly catalog: Catalog,
    private readonly writer: ObjectWriter,
    private readonly copier: ObjectCopier,
  ) {}

  delete(permit: Permit, folder: string, conditions: Conditions): Promise<void> {
    const work = async (change: Change): Promise<void> => {
      await this.deleteAll(change, permit, await this.requireNames(change, permit, folder, 'delete', conditions));
    };
    return this.changes.commit(permit, work, { holdsNamespace: true });
  }

  copy(permit: Permit, { from, to, replaces, move, shallow, overwrite, conditions }: FolderCopy): Promise<void> {
    const renamed = (name: string): string => parseObjectName(to + name.slice(from.length));
    const targetConditions: Conditions = overwrite ? {} : { ifNoneMatch: '*' };
    const work = async (change: Change): Promise<void> => {
      // Looked for under the lock: a request that is repeated must not clear the target that it has filled.
      const sources = shallow ? [] : await this.requireNames(change, permit, from, 'read', conditions);
      const inTheWay = new Set(replaces === undefined ? [] : await this.namesIn(change, permit, replaces));
      await this.each(change, sources, async (name) => {
        const target = renamed(name);
        const copy = { from: name, to: target, move, conditions: {}, targetConditions };
        const clearsTarget = inTheWay.delete(target);
        await this.copier.within(change, permit, await change.hold(name), await change.hold(target), {
          ...copy,
          clearsTarget,
        });
      });
      await this.deleteAll(change, permit, [...inTheWay]);
      if (shallow) await this.writer.markFolderWithin(change, permitFor(permit, to), to);
    };
    return this.changes.commit(permit, work, { holdsNamespace: true });
  }

  private deleteAll(change: Change, permit: Permit, names: readonly string[]): Promise<void> {
    return this.each(change, names, (name) =>
      this.writer.deleteWithin(change, permitFor(permit, name, 'delete'), name, {}),
    );
  }

  private async each({ tx }: Change, names: readonly string[], work: (name: string) => Promise<void>): Promise<void> {
    for (let at = 0; at < names.length; at += CHANGED_AT_ONCE)
      await tx.all(names.slice(at, at + CHANGED_AT_ONCE).map(work));
  }

  private async requireNames(
    change: Change,
    permit: Permit,
    name: string,
    intent: 'read' | 'delete',
    conditions: Conditions,
  ): Promise<string[]> {
    const names = await this.namesIn(change, permit, name);
    if (names.length === 0) throw permit.access().missing(intent, name);
    checkWriteConditions(conditions, names[0] === name ? (await change.hold(name)).current : undefined);
    return names;
  }

  /** The object or marker of that name first, if it may be seen. */
  private async namesIn(change: Change, permit: Permit, name: string): Promise<string[]> {
    const names: string[] = [];
    const { current } = await change.hold(name);
    try {
      if (current) names.push(permit.access().authorize('head', current).name);
    } catch (error) {
      if (!isProblem(error, 'out_of_scope')) throw error;
    }
    if (!isFolder(name)) return names;
    const access = permit.access();
    const authorized = access.authorizeListing(name);
    for (const span of spansOf(access.listingRanges(name))) {
      for (let from: string | undefined = span.from; from !== undefined;) {
        const rows = await this.catalog.scan(authorized, { from, to: span.to }, SCANNED_AT_ONCE, change.tx);
        for (const row of rows) {
          await permit.asker.considerInLock(row.name);
          if (row.name !== name && access.mayList(row)) names.push(row.name);
        }
        if (names.length > MAX_FOLDER_OBJECTS) throw tooManyObjects();
        const last = rows[SCANNED_AT_ONCE - 1];
        from = last && justAfter(last.name);
      }
    }
    return names;
  }
}
