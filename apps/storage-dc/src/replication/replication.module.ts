import { Module } from '@nestjs/common';
import { EnrolmentModule } from '../control/enrolment/enrolment.module.js';
import { PlacementModule } from '../control/placement/placement.module.js';
import { Contents } from './contents.js';
import { Copies } from './copies.js';
import { Departures } from './departures.js';
import { Eraser } from './eraser.js';
import { Erasures } from './erasures.js';
import { HandOver } from './hand-over.js';
import { RecentUse } from './recent-use.js';
import { Repairs } from './repairs.js';
import { ReplicaClient } from './replica-client.js';
import { ReplicaReports } from './replica-reports.js';
import { ReplicationMetrics } from './replication-metrics.js';
import { ReplicationController } from './replication.controller.js';
import { Replicator } from './replicator.js';
import { Vouching } from './vouching.js';
import { Words } from './words.js';

@Module({
  imports: [EnrolmentModule, PlacementModule],
  controllers: [ReplicationController],
  providers: [
    Contents,
    Copies,
    Departures,
    Eraser,
    Erasures,
    HandOver,
    RecentUse,
    Repairs,
    ReplicaClient,
    ReplicaReports,
    ReplicationMetrics,
    Replicator,
    Vouching,
    Words,
  ],
  exports: [Contents, Copies, RecentUse, Repairs],
})
export class ReplicationModule {}
