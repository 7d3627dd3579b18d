import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { CLOCK_TOLERANCE_SECONDS, refuse, unixNow, unsafeReadStatement, verifyStatement } from '#federation';
import { IDENTITY_TICKET, principalsIn, type TicketClaims } from '#service-api';
import { Bulletin } from '../control/bulletin/bulletin.js';
import { DcIdentity } from '../control/enrolment/enrolment.js';

/** Checks identity tickets with the Security Manager's public key, and so without asking it. */
@Injectable()
export class Tickets {
  private readonly verified = new LRUCache<string, TicketClaims>({ max: 10_000 });

  constructor(
    private readonly bulletin: Bulletin,
    private readonly identity: DcIdentity,
  ) {}

  async verify(ticket: string): Promise<TicketClaims> {
    const claims = this.verified.get(ticket) ?? (await this.verifyAfresh(ticket));
    if (claims.exp + CLOCK_TOLERANCE_SECONDS <= unixNow()) throw refuse(IDENTITY_TICKET, 'has expired');
    return claims;
  }

  principalsOf(claims: TicketClaims, namespace: string): readonly string[] {
    if (this.bulletin.get('revoked-ticket', claims.jti)) throw refuse(IDENTITY_TICKET, 'has been revoked');
    return principalsIn(claims, namespace);
  }

  private async verifyAfresh(ticket: string): Promise<TicketClaims> {
    const { domain } = this.identity;
    const key = this.bulletin.get('ticket-key', unsafeReadStatement(IDENTITY_TICKET, ticket).kid ?? '');
    if (!key) throw refuse(IDENTITY_TICKET, `was not signed by ${domain}`);
    const claims = await verifyStatement(IDENTITY_TICKET, ticket, key, { issuer: domain, audience: domain });
    this.verified.set(ticket, claims);
    return claims;
  }
}
