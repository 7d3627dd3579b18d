import { Module } from '@nestjs/common';
import { AuditSource, Sealer } from '#audit/trail';
import { BulletinModule } from '../control/bulletin/bulletin.module.js';
import { EnrolmentModule } from '../control/enrolment/enrolment.module.js';
import { AccessLogModule } from '../enforcement/access-log/access-log.module.js';
import { AccessSource } from './access-source.js';
import { AuditController } from './audit.controller.js';

@Module({
  imports: [AccessLogModule, BulletinModule, EnrolmentModule],
  controllers: [AuditController],
  providers: [{ provide: AuditSource, useClass: AccessSource }, Sealer],
})
export class AuditModule {}
