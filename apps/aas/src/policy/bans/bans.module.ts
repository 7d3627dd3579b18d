import { Global, Module } from '@nestjs/common';
import { GrantsModule } from '../grants/grants.module.js';
import { BansResolver } from './bans.resolver.js';
import { BansService } from './bans.service.js';
import { Bans } from './bans.js';

@Global()
@Module({ imports: [GrantsModule], providers: [Bans, BansService, BansResolver], exports: [Bans] })
export class BansModule {}
