import { Injectable } from '@nestjs/common';
import { quote } from '#names';
import { Problem } from '#problem';
import type { Permit } from '../enforcement/enforcement-point.js';
import { Repairs } from '../replication/repairs.js';
import { LastAccess } from '../storage/catalog/last-access.js';
import { Lookups } from '../storage/catalog/lookups.js';
import { isLocal, type StoredObject } from '../storage/catalog/stored-object.js';

/** Prepares a change that makes a version from one that exists. */
@Injectable()
export class Sources {
  constructor(
    private readonly lookups: Lookups,
    private readonly lastAccess: LastAccess,
    private readonly repairs: Repairs,
  ) {}

  /** Fetches the object's content if it is only at another replica. The commit decides, and calls `requireLocal`. */
  async fetch(permit: Permit, intent: 'read' | 'head', name: string): Promise<void> {
    await this.lastAccess.settleFor(permit.access());
    const object = await this.lookups.find(permit.visit.namespace, name);
    if (!object || isLocal(object)) return;
    permit.access().authorize(intent, object);
    await this.repairs.ensureLocal(permit.visit.namespace, object);
  }
}

export function requireLocal(object: StoredObject): void {
  if (!isLocal(object))
    throw new Problem('unavailable', `${quote(object.name)} has just been changed at another replica. Try again.`);
}
