import { Injectable } from '@nestjs/common';
import { Vault } from '#secrets';
import { AccessLog } from '../../enforcement/access-log/access-log.js';
import type { Permit } from '../../enforcement/enforcement-point.js';
import { Catalog } from '../../storage/catalog/catalog.js';
import { LastAccess } from '../../storage/catalog/last-access.js';
import type { StoredObject } from '../../storage/catalog/stored-object.js';
import { openCursor, sealCursor } from './cursors.js';
import { type PageRequest, PageWalk } from './page-walk.js';

export interface Listing {
  objects: StoredObject[];
  folders: string[];
  cursor: string | null;
}

@Injectable()
export class ObjectLister {
  constructor(
    private readonly catalog: Catalog,
    private readonly lastAccess: LastAccess,
    private readonly accessLog: AccessLog,
    private readonly vault: Vault,
  ) {}

  /** Without a cursor, it starts at the name `from`. */
  async list(permit: Permit, request: PageRequest, cursor: string | undefined, from = ''): Promise<Listing> {
    const access = permit.access();
    await this.lastAccess.settleFor(access);
    const purpose = `listing cursor ${JSON.stringify([access.namespace, request.prefix, request.byFolder])}`;
    const walk = new PageWalk(
      this.catalog,
      access,
      permit.asker,
      request,
      cursor === undefined ? from : openCursor(this.vault, purpose, cursor),
    );
    const next = await walk.run();
    this.accessLog.record(permit, { outcome: 'ok' });
    return {
      objects: walk.objects,
      folders: walk.folders,
      cursor: next === undefined ? null : sealCursor(this.vault, purpose, next),
    };
  }
}
