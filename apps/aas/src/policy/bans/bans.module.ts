import { Global, Module } from '@nestjs/common';
import { GrantsModule } from '../grants/grants.module.js';
import { BansResolver, BanWarningsResolver } from './bans.resolver.js';
import { BansService } from './bans.service.js';
import { Bans } from './bans.js';

@Global()
@Module({ imports: [GrantsModule], providers: [Bans, BansService, BansResolver, BanWarningsResolver], exports: [Bans] })
export class BansModule {}
