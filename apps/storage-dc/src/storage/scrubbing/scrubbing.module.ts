import { Module } from '@nestjs/common';
import { BlobsModule } from '../blobs/blobs.module.js';
import { Orphans } from './orphans.js';
import { Passes } from './passes.js';
import { Scrubber } from './scrubber.js';
import { StoreMark } from './store-mark.js';

@Module({ imports: [BlobsModule], providers: [Orphans, Passes, Scrubber, StoreMark] })
export class ScrubbingModule {}
