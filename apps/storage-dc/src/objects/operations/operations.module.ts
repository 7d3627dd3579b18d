import { Module } from '@nestjs/common';
import { AccessLogModule } from '../../enforcement/access-log/access-log.module.js';
import { ReplicationModule } from '../../replication/replication.module.js';
import { ObjectsModule } from '../objects.module.js';
import { Compress } from './compress.js';
import { OperationRegistry } from './operation-registry.js';
import { Resize } from './resize.js';

@Module({
  imports: [AccessLogModule, ObjectsModule, ReplicationModule],
  providers: [Compress, OperationRegistry, Resize],
  exports: [OperationRegistry],
})
export class OperationsModule {}
