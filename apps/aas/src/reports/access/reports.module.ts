import { Module } from '@nestjs/common';
import { GrantsModule } from '../../policy/grants/grants.module.js';
import { TrustModule } from '../../trust/trust.module.js';
import { Reaches } from '../explanations/reaches.js';
import { Members } from './members.js';
import { PolicyReader } from './policy-reader.js';
import { ReachReader } from './reach-reader.js';
import { ReportsController } from './reports.controller.js';

@Module({
  imports: [GrantsModule, TrustModule],
  controllers: [ReportsController],
  providers: [Members, PolicyReader, Reaches, ReachReader],
})
export class ReportsModule {}
