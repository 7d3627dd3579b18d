import { Global, Module } from '@nestjs/common';
import { BulletinModule } from '../bulletin/bulletin.module.js';
import { EnrolmentModule } from '../enrolment/enrolment.module.js';
import { Placement } from './placement.js';

@Global()
@Module({ imports: [EnrolmentModule, BulletinModule], providers: [Placement], exports: [Placement] })
export class PlacementModule {}
