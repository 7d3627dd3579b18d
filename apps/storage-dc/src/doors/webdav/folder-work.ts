import { Injectable } from '@nestjs/common';
import pMap from 'p-map';
import type { Access } from '#capability';
import { Problem, isProblem } from '#problem';
import { EnforcementPoint, type Permit, permitFor } from '../../enforcement/enforcement-point.js';
import { type Conditions, checkWriteConditions } from '../../objects/conditions.js';
import { ObjectWriter } from '../../objects/object-writer.js';
import { type Lock, checkLocks } from '../../storage/catalog/locks.js';
import type { StoredObject } from '../../storage/catalog/stored-object.js';
import { Locks } from './locks.js';
import { type DavResource, Tree, isCollection } from './tree.js';

const MAX_OBJECTS = 100_000;
const AT_ONCE = 4;
const MAX_FAILURES = 100;

export interface Failure {
  name: string;
  problem: Problem;
}

/** Deletes, copies and moves whole folders. Each object is a change of its own, decided and recorded as any other. */
@Injectable()
export class FolderWork {
  constructor(
    private readonly tree: Tree,
    private readonly locks: Locks,
    private readonly writer: ObjectWriter,
    private readonly point: EnforcementPoint,
  ) {}

  /** The names in a resource that may be listed. It throws, before anything has changed, if `check` refuses one. */
  async survey(
    permit: Permit,
    resource: DavResource,
    check: (access: Access, object: StoredObject) => unknown,
  ): Promise<string[]> {
    const names = new Set<string>();
    const add = (access: Access, object: StoredObject): void => {
      check(access, object);
      if (names.add(object.name).size > MAX_OBJECTS) {
        throw new Problem(
          'limit_exceeded',
          `One request changes at most ${MAX_OBJECTS} objects, and nothing was changed. Take the folders inside one by one.`,
        );
      }
    };
    if (resource.object) add(permit.access(), resource.object);
    for await (const { objects } of isCollection(resource) ? this.tree.pages(permit, resource.name, false) : []) {
      const access = permit.access();
      for (const object of objects) add(access, object);
    }
    return [...names];
  }

  /** Gives the locks that go with the resource, or throws if one is not the caller's. */
  async locksInside(permit: Permit, { name }: DavResource): Promise<Lock[]> {
    const locks = await this.locks.around(permit.visit.namespace, name);
    const inside = locks.filter((lock) => lock.name.startsWith(name));
    checkLocks(locks, permit, name, true);
    for (const lock of inside) checkLocks(locks, permit, lock.name, true, 'Something inside');
    return inside;
  }

  async delete(permit: Permit, resource: DavResource, conditions: Conditions = {}): Promise<Failure[]> {
    if (resource.name === '')
      throw new Problem('forbidden', 'A namespace cannot be deleted through WebDAV. Delete what is in it.');
    const names = await this.survey(permit, resource, (access, object) => access.authorize('delete', object));
    checkWriteConditions(conditions, resource.object);
    const locks = await this.locksInside(permit, resource);
    const failures = await this.each(permit, resource, names, (name) =>
      this.writer.delete(permitFor(permit, name, 'delete'), name, name === resource.name ? conditions : {}),
    );
    if (failures.length === 0) await this.locks.release(locks);
    return failures;
  }

  /** One object's failure is the request's. In a folder it is one among the results. */
  async each(
    permit: Permit,
    resource: DavResource,
    names: readonly string[],
    work: (name: string) => Promise<unknown>,
  ): Promise<Failure[]> {
    const failures: Failure[] = [];
    const attempt = async (name: string): Promise<void> => {
      try {
        if (failures.length < MAX_FAILURES) await work(name);
      } catch (error) {
        if (!isCollection(resource) || !isProblem(error)) throw error;
        failures.push({ name, problem: this.point.refused(permitFor(permit, name), error) });
      }
    };
    await pMap(names, attempt, { concurrency: AT_ONCE });
    return failures;
  }
}
