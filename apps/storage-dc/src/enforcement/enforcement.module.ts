import { Module } from '@nestjs/common';
import { BulletinModule } from '../control/bulletin/bulletin.module.js';
import { EnrolmentModule } from '../control/enrolment/enrolment.module.js';
import { PlacementModule } from '../control/placement/placement.module.js';
import { AccessLogModule } from './access-log/access-log.module.js';
import { EnforcementPoint } from './enforcement-point.js';
import { Footings } from './footings/footings.js';
import { Limiter } from './limits/limiter.js';
import { OpenConnections } from './limits/open-connections.js';
import { Nonces } from './nonces.js';
import { Tickets } from './tickets.js';

@Module({
  imports: [AccessLogModule, EnrolmentModule, BulletinModule, PlacementModule],
  providers: [EnforcementPoint, Footings, Nonces, Tickets, Limiter, OpenConnections],
  exports: [EnforcementPoint, Footings],
})
export class EnforcementModule {}
