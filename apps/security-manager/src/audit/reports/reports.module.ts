import { Module } from '@nestjs/common';
import { DcCalls } from '../../issuing/dc-calls/dc-calls.js';
import { NamespacesModule } from '../../namespaces/namespaces.module.js';
import { DcsModule } from '../../storage/dcs/dcs.module.js';
import { Concerns } from '../exposure/concerns.js';
import { ExposureList } from '../exposure/exposure-list.js';
import { ExposureResolver } from '../exposure/exposure.resolver.js';
import { LastUses } from '../exposure/last-uses.js';
import { Sources } from '../exposure/sources.js';
import { AccessPreviews } from './access-previews.js';
import { AccessReports } from './access-reports.js';
import { DelegationTrees } from './delegation-trees.js';
import { ReportsResolver } from './reports.resolver.js';

@Module({
  imports: [DcsModule, NamespacesModule],
  providers: [
    DcCalls,
    AccessPreviews,
    AccessReports,
    DelegationTrees,
    ReportsResolver,
    Concerns,
    Sources,
    LastUses,
    ExposureList,
    ExposureResolver,
  ],
})
export class ReportsModule {}
