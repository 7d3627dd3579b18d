import { Module } from '@nestjs/common';
import { KeysModule } from '../keys/keys.module.js';
import { Bulletin } from './bulletin.js';
import { Placements } from './placements.js';
import { ReplicaChanges } from './replica-changes.js';

@Module({
  imports: [KeysModule],
  providers: [Bulletin, Placements, ReplicaChanges],
  exports: [Bulletin, Placements, ReplicaChanges],
})
export class PlacementModule {}
