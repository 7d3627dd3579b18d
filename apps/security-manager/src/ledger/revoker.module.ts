import { Module } from '@nestjs/common';
import { KeysModule } from '../storage/keys/keys.module.js';
import { PlacementModule } from '../storage/placement/placement.module.js';
import { Revoker } from './revoker.js';

@Module({ imports: [KeysModule, PlacementModule], providers: [Revoker], exports: [Revoker] })
export class RevokerModule {}
