import { Module } from '@nestjs/common';
import { AccessLogModule } from '../enforcement/access-log/access-log.module.js';
import { ReplicationModule } from '../replication/replication.module.js';
import { Changes } from './changes.js';
import { Conflicts } from './conflicts.js';
import { FolderChanges } from './folder-changes.js';
import { MetadataWriter } from './metadata-writer.js';
import { ObjectCopier } from './object-copier.js';
import { ObjectReader } from './object-reader.js';
import { ObjectWriter } from './object-writer.js';
import { Trash } from './trash.js';

@Module({
  imports: [AccessLogModule, ReplicationModule],
  providers: [Changes, Conflicts, FolderChanges, MetadataWriter, ObjectCopier, ObjectReader, ObjectWriter, Trash],
  exports: [Changes, Conflicts, FolderChanges, MetadataWriter, ObjectCopier, ObjectReader, ObjectWriter, Trash],
})
export class ObjectsModule {}
