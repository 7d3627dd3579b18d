import { Module } from '@nestjs/common';
import { PlacementModule } from '../placement/placement.module.js';
import { DcProcesses } from './dc-processes.js';
import { DcsController } from './dcs.controller.js';
import { DcsResolver } from './dcs.resolver.js';
import { DcsService } from './dcs.service.js';
import { FirstDc } from './first-dc.js';

@Module({
  imports: [PlacementModule],
  controllers: [DcsController],
  providers: [DcsService, DcProcesses, DcsResolver, FirstDc],
  exports: [DcProcesses],
})
export class DcsModule {}
