import { Module } from '@nestjs/common';
import { ExchangeModule } from '../exchange/exchange.module.js';
import { VirtualGroupsModule } from '../virtual-groups/virtual-groups.module.js';
import { PeerHealth } from './peer-health.js';
import { PeersController } from './peers.controller.js';
import { PeersResolver } from './peers.resolver.js';
import { PeersService } from './peers.service.js';

@Module({
  controllers: [PeersController],
  imports: [ExchangeModule, VirtualGroupsModule],
  providers: [PeerHealth, PeersService, PeersResolver],
})
export class PeersModule {}
