import { Body, Controller, HttpCode, Post } from '@nestjs/common';
import { validate } from '#problem';
import { Access, Caller } from '#service';
import { pairedDomain } from '../exchange/domain-access.js';
import type { KnownDomain } from '../exchange/known-domains.js';
import { type Approval, approvalRequestSchema, APPROVALS_PATH, DEPARTURES_PATH } from './approval-route.js';
import { InvitationsService } from './invitations.service.js';

@Controller()
export class ApprovalsController {
  constructor(private readonly invitations: InvitationsService) {}

  @Post(APPROVALS_PATH)
  @HttpCode(200)
  @Access(pairedDomain)
  admit(@Caller() peer: KnownDomain, @Body() body: unknown): Promise<Approval> {
    return this.invitations.admit(peer, validate(approvalRequestSchema, body, 'The approval').virtualGroup);
  }

  @Post(DEPARTURES_PATH)
  @HttpCode(204)
  @Access(pairedDomain)
  release(@Caller() peer: KnownDomain, @Body() body: unknown): Promise<void> {
    return this.invitations.release(peer, validate(approvalRequestSchema, body, 'The departure').virtualGroup);
  }
}
