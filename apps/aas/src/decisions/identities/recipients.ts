import { Injectable } from '@nestjs/common';
import { Database } from '#database';
import { parsePrincipal } from '#names';
import { ServiceSettings } from '#service';
import { FIND_MISSING_PRINCIPALS, OwnServices } from '#service-api';
import { ownerOf } from '../../trust/domains/memberships.js';
import { findPeer } from '../../trust/domains/peer-store.js';
import { TrustFeeds } from '../../trust/domains/trust-feeds.js';
import { Trust } from '../../trust/trust.js';

/** Whom a link can be confined to. */
@Injectable()
export class Recipients {
  constructor(
    private readonly database: Database,
    private readonly services: OwnServices,
    private readonly trust: Trust,
    private readonly feeds: TrustFeeds,
    private readonly settings: ServiceSettings,
  ) {}

  /** Before it objects it reads the feeds once: the news may be on its way. */
  async obstacleTo(principal: string): Promise<string | null> {
    const obstacle = await this.look(principal);
    if (obstacle === null) return null;
    await this.feeds.catchUp(principal.startsWith('vgroup:') ? [ownerOf(principal)] : []);
    return this.look(principal);
  }

  private async look(principal: string): Promise<string | null> {
    const own = this.settings.domain;
    const recipient = parsePrincipal(principal);
    if (!('name' in recipient)) return null;
    const { kind, domain } = recipient;
    if (kind === 'vgroup') {
      const listing = 'SELECT FROM certified_domains WHERE virtual_group = $1 AND domain = $2';
      return (await this.database.row(listing, [principal, own]))
        ? null
        : `${own} is in no ${principal}. Check the name, or have ${own} join it.`;
    }
    if (domain === own) {
      const { missing } = await this.services.call(FIND_MISSING_PRINCIPALS, { principals: [principal] });
      return missing.length === 0 ? null : `There is no ${principal}. Check the name.`;
    }
    if ((await findPeer(this.database, domain)) ?? (await this.trust.isOutsideDomain(domain))) return null;
    return `${own} is not paired with ${domain}. Check the name, ask the administrators to pair, or name a virtual group that both are in.`;
  }
}
