import { Module } from '@nestjs/common';
import { EnrolmentModule } from '../control/enrolment/enrolment.module.js';
import { PlacementModule } from '../control/placement/placement.module.js';
import { BlobsModule } from '../storage/blobs/blobs.module.js';
import { CatalogModule } from '../storage/catalog/catalog.module.js';
import { Contents } from './contents.js';
import { Departures } from './departures.js';
import { Repairs } from './repairs.js';
import { ReplicaClient } from './replica-client.js';
import { ReplicaReports } from './replica-reports.js';
import { ReplicationMetrics } from './replication-metrics.js';
import { ReplicationController } from './replication.controller.js';
import { Replicator } from './replicator.js';

@Module({
  imports: [BlobsModule, CatalogModule, EnrolmentModule, PlacementModule],
  controllers: [ReplicationController],
  providers: [Contents, Departures, Repairs, ReplicaClient, ReplicaReports, ReplicationMetrics, Replicator],
  exports: [Contents, Repairs],
})
export class ReplicationModule {}
