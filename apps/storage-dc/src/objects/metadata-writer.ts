import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { unixNow } from '#federation';
import { AccessLog } from '../enforcement/access-log/access-log.js';
import type { Permit } from '../enforcement/enforcement-point.js';
import { checkLabels, type Labels } from '../storage/catalog/labels.js';
import type { StoredObject } from '../storage/catalog/stored-object.js';
import { Changes } from './changes.js';
import { checkWriteConditions, type Conditions } from './conditions.js';

export interface MetadataUpdate {
  name: string;
  /** What is not given stays as it is. */
  type?: string;
  metadata?: Labels['metadata'];
  extras?: (before: StoredObject) => Record<string, string>;
  conditions: Conditions;
}

/** Makes a new version with the same blob. Its idle time goes on, or the change could take it out of a rule's scope. */
@Injectable()
export class MetadataWriter {
  constructor(
    private readonly changes: Changes,
    private readonly accessLog: AccessLog,
  ) {}

  update(permit: Permit, { name, type, metadata, extras, conditions }: MetadataUpdate): Promise<StoredObject> {
    return this.changes.commit(permit, async (change) => {
      const held = await change.hold(name);
      const { current: before } = held;
      const now = unixNow();
      const access = permit.access(now);
      if (!before) throw access.missing('updateMetadata', name);
      const object = {
        ...before,
        type: type ?? before.type,
        metadata: metadata ?? before.metadata,
        extras: extras?.(before) ?? before.extras,
        version: randomUUID(),
        modifiedAt: now,
      };
      const authorized = access.authorizeMetadata(before, object);
      checkLabels(object);
      checkWriteConditions(conditions, before);
      await change.put(authorized, held, object);
      await this.accessLog.recordIn(change.tx, permit, {
        outcome: 'ok',
        operation: 'updateMetadata',
        version: object.version,
      });
      return object;
    });
  }
}
