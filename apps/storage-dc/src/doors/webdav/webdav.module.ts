import { Module } from '@nestjs/common';
import { AccessLogModule } from '../../enforcement/access-log/access-log.module.js';
import { EnforcementModule } from '../../enforcement/enforcement.module.js';
import { ListingModule } from '../../objects/listing/listing.module.js';
import { ObjectsModule } from '../../objects/objects.module.js';
import { FolderWork } from './folder-work.js';
import { IfHeader } from './if-header.js';
import { LockRequests } from './lock-requests.js';
import { Locks } from './locks.js';
import { PropertyRequests } from './property-requests.js';
import { TreeRequests } from './tree-requests.js';
import { Tree } from './tree.js';

const OFFERED = [IfHeader, LockRequests, PropertyRequests, TreeRequests];

@Module({
  imports: [AccessLogModule, EnforcementModule, ListingModule, ObjectsModule],
  providers: [...OFFERED, FolderWork, Locks, Tree],
  exports: OFFERED,
})
export class WebDavModule {}
