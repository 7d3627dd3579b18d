import { Module } from '@nestjs/common';
import { KeysModule } from '../storage/keys/keys.module.js';
import { PlacementModule } from '../storage/placement/placement.module.js';
import { Revoker } from './revoker.js';
import { Compliance } from './sharing/compliance.js';

@Module({ imports: [KeysModule, PlacementModule], providers: [Revoker, Compliance], exports: [Revoker, Compliance] })
export class RevokerModule {}
