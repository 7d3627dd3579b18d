import { Global, Module } from '@nestjs/common';
import { BulletinModule } from '../../control/bulletin/bulletin.module.js';
import { Quotas } from './quotas.js';

@Global()
@Module({ imports: [BulletinModule], providers: [Quotas], exports: [Quotas] })
export class QuotasModule {}
