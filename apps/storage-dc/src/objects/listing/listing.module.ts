import { Module } from '@nestjs/common';
import { AccessLogModule } from '../../enforcement/access-log/access-log.module.js';
import { ObjectLister } from './object-lister.js';

@Module({ imports: [AccessLogModule], providers: [ObjectLister], exports: [ObjectLister] })
export class ListingModule {}
