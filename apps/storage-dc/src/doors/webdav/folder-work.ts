import { Injectable } from '@nestjs/common';
import type { Access } from '#capability';
import { parseObjectName } from '#names';
import { Problem } from '#problem';
import type { Permit } from '../../enforcement/enforcement-point.js';
import { checkWriteConditions, type Conditions } from '../../objects/conditions.js';
import { FolderChanges, type FolderCopy, MAX_FOLDER_OBJECTS, tooManyObjects } from '../../objects/folder-changes.js';
import { ObjectCopier } from '../../objects/object-copier.js';
import { emptyUpload, ObjectWriter } from '../../objects/object-writer.js';
import { checkLocks, type Lock } from '../../storage/catalog/locks.js';
import type { StoredObject } from '../../storage/catalog/stored-object.js';
import { Locks } from './locks.js';
import { type DavResource, isCollection, Tree } from './tree.js';

type Transfer = Omit<FolderCopy, 'from' | 'replaces'> & { source: DavResource; target: DavResource | undefined };

/**
 * Deletes, copies and moves what a WebDAV URL stands for, with its locks. A folder is surveyed first, since its change
 * holds up the namespace's other writers, which a request that will be refused must not do.
 */
@Injectable()
export class FolderWork {
  constructor(
    private readonly tree: Tree,
    private readonly locks: Locks,
    private readonly writer: ObjectWriter,
    private readonly copier: ObjectCopier,
    private readonly folders: FolderChanges,
  ) {}

  async delete(permit: Permit, resource: DavResource, conditions: Conditions): Promise<void> {
    const { name } = resource;
    if (name === '')
      throw new Problem('forbidden', 'A namespace cannot be deleted through WebDAV. Delete what is in it.');
    const locks = await this.surveyRemoval(permit, resource);
    await (isCollection(resource) ? this.folders : this.writer).delete(permit, name, conditions);
    await this.locks.releaseRemoved(permit, locks);
  }

  async transfer(permit: Permit, { source, target, ...copy }: Transfer): Promise<void> {
    const { to, move, shallow, overwrite, conditions } = copy;
    const isOfFiles = !isCollection(source) && !(target && isCollection(target));
    if (shallow) permit.access().largestWrite(undefined, emptyUpload(to));
    else {
      await this.survey(permit, source, async (access, object) => {
        access.authorize('read', object);
        if (move) access.authorize('delete', object);
        const name = parseObjectName(to + object.name.slice(source.name.length));
        await permit.asker.consider(name);
        access.authorizeWrite(isOfFiles ? target?.object : undefined, { ...object, name });
      });
    }
    checkWriteConditions(conditions, source.object);
    if (!target) await this.tree.requireParent(permit, to);
    const locks = [
      ...(move ? await this.locksInside(permit, source) : []),
      ...(target && !isOfFiles ? await this.surveyRemoval(permit, target) : []),
    ];
    const from = source.name;
    if (isOfFiles) {
      const targetConditions: Conditions = overwrite ? {} : { ifNoneMatch: '*' };
      await this.copier.copy(permit, { from, to, move, conditions, targetConditions });
    } else {
      await this.folders.copy(permit, { ...copy, from, replaces: target?.name });
    }
    await this.locks.releaseRemoved(permit, locks);
  }

  private async surveyRemoval(permit: Permit, resource: DavResource): Promise<Lock[]> {
    await this.survey(permit, resource, (access, object) => access.authorize('delete', object));
    return this.locksInside(permit, resource);
  }

  /** Throws if `check` refuses an object of the resource that may be listed. */
  private async survey(
    permit: Permit,
    resource: DavResource,
    check: (access: Access, object: StoredObject) => unknown,
  ): Promise<void> {
    let count = 0;
    if (resource.object) await check(permit.access(), resource.object);
    for await (const { objects } of isCollection(resource) ? this.tree.pages(permit, resource.name, false) : []) {
      const access = permit.access();
      for (const object of objects) {
        await permit.asker.consider(object.name);
        await check(access, object);
      }
      if ((count += objects.length) > MAX_FOLDER_OBJECTS) throw tooManyObjects();
    }
  }

  /** Gives the locks that go with the resource, or throws if one forbids its removal. */
  private async locksInside(permit: Permit, resource: DavResource): Promise<Lock[]> {
    const { name, object } = resource;
    const locks = await this.locks.around(permit.visit.namespace, name);
    const inside = locks.filter((lock) => lock.name.startsWith(name));
    checkLocks(locks, permit, { operation: 'delete', name, object });
    for (const lock of inside) checkLocks(locks, permit, { operation: 'delete', name: lock.name }, 'Something inside');
    return inside;
  }
}
