import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Access } from '#capability';
import { Database } from '#database';
import { unixNow } from '#federation';
import { quote } from '#names';
import { isProblem, Problem } from '#problem';
import { Vault } from '#secrets';
import { AccessLog } from '../enforcement/access-log/access-log.js';
import type { Permit } from '../enforcement/enforcement-point.js';
import { fileIdOf } from '../enforcement/file-ids.js';
import type { Held, Version } from '../storage/catalog/name-rows.js';
import { OBJECT_COLUMNS, type StoredObject } from '../storage/catalog/stored-object.js';
import { Changes } from './changes.js';
import type { Change } from './change.js';
import { checkWriteConditions, type Conditions } from './conditions.js';
import { openCursor, sealCursor } from './listing/cursors.js';
import type { Found } from './object-reader.js';
import type { Written } from './object-writer.js';

const PAGE = 1000;

function missing(access: Access, intent: 'read' | 'delete', name: string): Problem {
  const problem = access.missing(intent, name);
  return isProblem(problem, 'not_found')
    ? new Problem('not_found', `${quote(name)} has no such conflict version. List the conflicts again.`)
    : problem;
}

/** The versions that lost to a concurrent write. Each is judged by its own attributes, as if it were the object. */
@Injectable()
export class Conflicts {
  constructor(
    private readonly changes: Changes,
    private readonly database: Database,
    private readonly accessLog: AccessLog,
    private readonly vault: Vault,
  ) {}

  async list(
    permit: Permit,
    prefix: string,
    cursor: string | undefined,
  ): Promise<{ conflicts: StoredObject[]; cursor: string | null }> {
    const access = permit.access();
    const { namespace } = access.authorizeListing(prefix);
    const purpose = `conflict cursor ${namespace}`;
    const after = cursor === undefined ? '' : openCursor(this.vault, purpose, cursor);
    const rows = await this.database.rows<StoredObject>(
      `SELECT ${OBJECT_COLUMNS} FROM conflicts WHERE namespace = $1 AND starts_with(name, $2) AND (name, version::text) > ($3, $4)
       ORDER BY name, version LIMIT ${PAGE}`,
      [namespace, prefix, after.slice(36), after.slice(0, 36)],
    );
    this.accessLog.record(permit, { outcome: 'ok' });
    const conflicts: StoredObject[] = [];
    const isSpent = permit.asker.pageBudget();
    let last = rows[PAGE - 1];
    for (const row of rows) {
      await permit.asker.consider(row.name);
      if (access.mayList(row)) conflicts.push(row);
      if (isSpent()) {
        last = row;
        break;
      }
    }
    return {
      conflicts,
      cursor: last ? sealCursor(this.vault, purpose, last.version + last.name) : null,
    };
  }

  async find(permit: Permit, name: string, version: string): Promise<Found<'read'>> {
    const object = await this.database.row<StoredObject>(
      `SELECT ${OBJECT_COLUMNS} FROM conflicts WHERE namespace = $1 AND name = $2 AND version::text = $3`,
      [permit.visit.namespace, name, version],
    );
    const access = permit.access();
    if (!object) throw missing(access, 'read', name);
    return { permit, object, authorized: access.authorize('read', object), notModified: false };
  }

  /** An ordinary write of that version's content and labels, which replaces the current one. */
  restore(permit: Permit, name: string, version: string, conditions: Conditions): Promise<Written> {
    return this.withConflict(permit, 'read', name, version, async (change, held, conflict) => {
      const now = unixNow();
      const times = { createdAt: held.current?.createdAt ?? now, modifiedAt: now, lastAccessAt: now };
      const object: StoredObject = { ...conflict, ...times, version: randomUUID() };
      permit.access(now).authorize('read', conflict);
      const authorized = permit.access(now).authorizeWrite(held.current, object);
      checkWriteConditions(conditions, held.current);
      await change.put(authorized, held, object, { restored: conflict, fileId: fileIdOf(conflict) });
      await this.accessLog.recordIn(change.tx, permit, {
        outcome: 'ok',
        operation: authorized.operation,
        bytes: object.size,
        version: object.version,
      });
      return { object, created: !held.current };
    });
  }

  discard(permit: Permit, name: string, version: string): Promise<void> {
    return this.withConflict(permit, 'delete', name, version, async (change, held, conflict) => {
      await change.remove(permit.access().authorize('delete', conflict), held, conflict);
      await this.accessLog.recordIn(change.tx, permit, { outcome: 'ok', operation: 'delete', version });
    });
  }

  private withConflict<T>(
    permit: Permit,
    intent: 'read' | 'delete',
    name: string,
    version: string,
    work: (change: Change, held: Held, conflict: Version) => Promise<T>,
  ): Promise<T> {
    return this.changes.commit(permit, async (change) => {
      const held = await change.hold(name);
      const conflict = held.versions.find((one) => one !== held.current && one.version === version);
      if (!conflict) throw missing(permit.access(), intent, name);
      return work(change, held, conflict);
    });
  }
}
