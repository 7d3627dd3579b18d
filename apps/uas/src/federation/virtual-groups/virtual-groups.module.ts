import { Module } from '@nestjs/common';
import { ExchangeModule } from '../exchange/exchange.module.js';
import { MembershipCertificatesModule } from '../membership-certificates/membership-certificates.module.js';
import { ApprovalsController } from './approvals.controller.js';
import { ApprovalsService } from './approvals.service.js';
import { InvitationsService } from './invitations.service.js';
import { Roster } from './roster.js';
import { VirtualGroupFieldsResolver } from './virtual-group-fields.resolver.js';
import { VirtualGroupsResolver } from './virtual-groups.resolver.js';
import { VirtualGroupsService } from './virtual-groups.service.js';

@Module({
  imports: [MembershipCertificatesModule, ExchangeModule],
  controllers: [ApprovalsController],
  exports: [Roster],
  providers: [
    Roster,
    VirtualGroupsService,
    InvitationsService,
    ApprovalsService,
    VirtualGroupsResolver,
    VirtualGroupFieldsResolver,
  ],
})
export class VirtualGroupsModule {}
