import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { Database, type Sql } from '#database';
import { unixNow } from '#federation';
import { quote } from '#names';
import { Problem } from '#problem';
import { Placement } from '../control/placement/placement.js';
import { AccessLog } from '../enforcement/access-log/access-log.js';
import type { Permit } from '../enforcement/enforcement-point.js';
import { fileIdOf } from '../enforcement/file-ids.js';
import { type KeptVersion, KeptVersions } from '../storage/catalog/kept-versions.js';
import type { StoredObject } from '../storage/catalog/stored-object.js';
import { Changes } from './changes.js';
import { checkWriteConditions, type Conditions, isNotModified } from './conditions.js';
import type { Found } from './object-reader.js';
import type { Written } from './object-writer.js';

const versionSchema = z.guid();

/** Reads, restores and purges kept versions. Each is judged by its own attributes. */
@Injectable()
export class Trash {
  constructor(
    private readonly changes: Changes,
    private readonly kept: KeptVersions,
    private readonly database: Database,
    private readonly placement: Placement,
    private readonly accessLog: AccessLog,
  ) {}

  /** Records the access, unless content is to follow. */
  async find(permit: Permit, name: string, version: string, conditions: Conditions): Promise<Found<'versions'>> {
    const object = await this.lookUp(this.database, permit, name, version);
    const access = permit.access();
    if (!object) throw access.missingKept('versions', name);
    const authorized = access.authorizeKept('versions', object);
    const notModified = isNotModified(conditions, object);
    if (notModified) this.accessLog.record(permit, { outcome: 'not_modified', version });
    return { permit, object, authorized, notModified };
  }

  /** An ordinary write of that version's content and labels. The kept version stays, so that the name's past is whole. */
  restore(permit: Permit, name: string, version: string, conditions: Conditions): Promise<Written> {
    return this.changes.commit(permit, async (change) => {
      const held = await change.hold(name);
      const source = await this.lookUp(change.tx, permit, name, version);
      const now = unixNow();
      const access = permit.access(now);
      if (!source) throw access.missingKept('versions', name);
      access.authorizeKept('versions', source);
      const { size, sha256, type, metadata, extras, blob, encoding, damaged } = source;
      const object: StoredObject = {
        ...{ name, size, sha256, type, metadata, extras, blob, encoding, damaged },
        ...{ createdAt: held.current?.createdAt ?? now, modifiedAt: now, lastAccessAt: now, version: randomUUID() },
      };
      const authorized = access.authorizeWrite(held.current, object);
      checkWriteConditions(conditions, held.current);
      if (held.current && this.placement.termsOf(held.namespace).trashSeconds === 0) {
        throw new Problem(
          'precondition_failed',
          `${held.namespace} keeps no versions any more, so restoring would destroy the present ${quote(name)}. Move that away first.`,
        );
      }
      await change.put(authorized, held, object, { fileId: fileIdOf(source) });
      await this.accessLog.recordIn(change.tx, permit, { outcome: 'ok', operation: 'versions', version });
      await this.accessLog.recordIn(change.tx, permit, {
        outcome: 'ok',
        operation: authorized.operation,
        bytes: size,
        version: object.version,
      });
      return { object, created: !held.current };
    });
  }

  purge(permit: Permit, name: string, version: string): Promise<void> {
    return this.changes.commit(permit, async (change) => {
      const { namespace } = await change.hold(name);
      const kept = await this.lookUp(change.tx, permit, name, version);
      const access = permit.access();
      if (!kept) throw access.missingKept('purge', name);
      access.authorizeKept('purge', kept);
      await this.kept.purge(change.tx, namespace, kept);
      change.notePublished();
      await this.accessLog.recordIn(change.tx, permit, { outcome: 'ok', operation: 'purge', version });
    });
  }

  private async lookUp(sql: Sql, { visit }: Permit, name: string, version: string): Promise<KeptVersion | undefined> {
    if (!versionSchema.safeParse(version).success)
      throw new Problem('invalid_request', `${quote(version)} is no version. Give "version" as a listing shows it.`);
    const kept = await this.kept.find(sql, { namespace: visit.namespace, name, version });
    return kept && kept.keptUntil > unixNow() ? kept : undefined;
  }
}
