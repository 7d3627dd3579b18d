import { Module } from '@nestjs/common';
import { CheckpointsModule } from '#audit/journal';
import { DcCalls } from '../../issuing/dc-calls/dc-calls.js';
import { NamespacesModule } from '../../namespaces/namespaces.module.js';
import { DcsModule } from '../../storage/dcs/dcs.module.js';
import { AuditResolver } from './audit.resolver.js';
import { DcCheckpointsController } from './dc-checkpoints.controller.js';

@Module({
  imports: [CheckpointsModule, DcsModule, NamespacesModule],
  controllers: [DcCheckpointsController],
  providers: [DcCalls, AuditResolver],
})
export class AuditModule {}
