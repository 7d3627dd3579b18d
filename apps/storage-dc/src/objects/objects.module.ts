import { Module } from '@nestjs/common';
import { AccessLogModule } from '../enforcement/access-log/access-log.module.js';
import { ReplicationModule } from '../replication/replication.module.js';
import { BlobsModule } from '../storage/blobs/blobs.module.js';
import { CatalogModule } from '../storage/catalog/catalog.module.js';
import { Conflicts } from './conflicts.js';
import { MetadataWriter } from './metadata-writer.js';
import { ObjectCopier } from './object-copier.js';
import { ObjectReader } from './object-reader.js';
import { ObjectWriter } from './object-writer.js';
import { Sources } from './sources.js';

@Module({
  imports: [AccessLogModule, BlobsModule, CatalogModule, ReplicationModule],
  providers: [Conflicts, MetadataWriter, ObjectCopier, ObjectReader, ObjectWriter, Sources],
  exports: [Conflicts, MetadataWriter, ObjectCopier, ObjectReader, ObjectWriter],
})
export class ObjectsModule {}
