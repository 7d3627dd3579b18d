import { Global, Module } from '@nestjs/common';
import { PlacementModule } from '../../storage/placement/placement.module.js';
import { IdentityTicketsController } from './identity-tickets.controller.js';
import { IdentityTickets } from './identity-tickets.js';

@Global()
@Module({
  imports: [PlacementModule],
  controllers: [IdentityTicketsController],
  providers: [IdentityTickets],
  exports: [IdentityTickets],
})
export class IdentityTicketsModule {}
