import { Module } from '@nestjs/common';
import { DcsModule } from '../dcs/dcs.module.js';
import { PlacementModule } from '../placement/placement.module.js';
import { LimitsResolver } from './limits.resolver.js';
import { LimitsService } from './limits.service.js';

@Module({ imports: [DcsModule, PlacementModule], providers: [LimitsService, LimitsResolver] })
export class LimitsModule {}
