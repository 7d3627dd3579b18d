import { Module } from '@nestjs/common';
import { AccessLogModule } from '../../enforcement/access-log/access-log.module.js';
import { KeptLister } from './kept-lister.js';
import { ObjectLister } from './object-lister.js';

@Module({ imports: [AccessLogModule], providers: [KeptLister, ObjectLister], exports: [KeptLister, ObjectLister] })
export class ListingModule {}
