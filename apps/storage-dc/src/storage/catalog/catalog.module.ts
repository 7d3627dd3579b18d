import { Module } from '@nestjs/common';
import { FeedLog } from '#feed';
import { EnrolmentModule } from '../../control/enrolment/enrolment.module.js';
import { BlobsModule } from '../blobs/blobs.module.js';
import { QuotasModule } from '../quotas/quotas.module.js';
import { Catalog } from './catalog.js';
import { LastAccess } from './last-access.js';
import { Lookups } from './lookups.js';

@Module({
  imports: [BlobsModule, EnrolmentModule, QuotasModule],
  providers: [Catalog, FeedLog, LastAccess, Lookups],
  exports: [Catalog, FeedLog, LastAccess, Lookups],
})
export class CatalogModule {}
