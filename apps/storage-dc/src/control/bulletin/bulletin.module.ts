import { Module } from '@nestjs/common';
import { EnrolmentModule } from '../enrolment/enrolment.module.js';
import { BulletinFeed } from './bulletin-feed.js';
import { Bulletin } from './bulletin.js';
import { Mirror } from './mirror.js';

@Module({
  imports: [EnrolmentModule],
  providers: [Mirror, BulletinFeed, Bulletin],
  exports: [Bulletin],
})
export class BulletinModule {}
