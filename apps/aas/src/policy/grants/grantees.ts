import { Injectable } from '@nestjs/common';
import { Database } from '#database';
import { formatPrincipal, parseNamed, parsePrincipal, type Principal } from '#names';
import { Problem } from '#problem';
import { ServiceSettings } from '#service';
import { FIND_MISSING_PRINCIPALS, OwnServices } from '#service-api';
import { findPeer } from '../../trust/domains/peer-store.js';
import { TrustFeeds } from '../../trust/domains/trust-feeds.js';
import { Trust } from '../../trust/trust.js';

/** Whom a grant may name. One that could never apply is refused, since it would fail without a word. */
@Injectable()
export class Grantees {
  constructor(
    private readonly database: Database,
    private readonly services: OwnServices,
    private readonly trust: Trust,
    private readonly feeds: TrustFeeds,
    private readonly settings: ServiceSettings,
  ) {}

  /** The domain may be left out of this domain's own, as in `group:lab`. */
  parse(text: string): Principal {
    const kind = (['user', 'group', 'vgroup'] as const).find((one) => text.toLowerCase().startsWith(`${one}:`));
    return kind ? parseNamed(kind, text, this.settings.domain) : parsePrincipal(text);
  }

  /** Gives the principal in its stored form. */
  async check(text: string): Promise<string> {
    const grantee = this.parse(text);
    const principal = formatPrincipal(grantee);
    if (grantee.kind === 'public') return principal;
    if (grantee.domain === this.settings.domain) {
      const { missing } = await this.services.call(FIND_MISSING_PRINCIPALS, { principals: [principal] });
      if (missing.length > 0) throw new Problem('not_found', `There is no ${principal}. Check the name, or create it.`);
    } else if (grantee.kind === 'group') {
      throw new Problem(
        'invalid_request',
        `${principal} is another domain's group. Have ${grantee.domain} contribute it to a virtual group, and grant to that.`,
      );
    } else if (!(await this.trust.isOutsideDomain(grantee.domain)) && !(await this.isPaired(grantee.domain))) {
      throw new Problem(
        'untrusted_domain',
        `${this.settings.domain} is not paired with ${grantee.domain}. Pair with it, or grant to a virtual group that both are in.`,
      );
    }
    return principal;
  }

  /** Why naming this principal may do nothing, or that it cannot be checked. This domain's own are refused if missing. */
  async warnings(principal: string): Promise<string[]> {
    const named = parsePrincipal(principal);
    const own = this.settings.domain;
    if (named.kind === 'public' || named.domain === own) return [];
    const { kind, domain } = named;
    if (kind === 'vgroup') return this.warningsOfVirtualGroup(principal, domain);
    if (!(await this.isKnown(domain))) return [`${domain} is not known to ${own}. Check the name.`];
    return kind === 'domain' ? [] : [`${own} cannot check that ${principal} exists. Confirm the name with ${domain}.`];
  }

  private async warningsOfVirtualGroup(principal: string, owner: string): Promise<string[]> {
    const own = this.settings.domain;
    const certified = async (): Promise<boolean> =>
      (await this.database.row('SELECT FROM certified_domains WHERE virtual_group = $1 AND domain = $2', [
        principal,
        own,
      ])) !== undefined;
    if ((await certified()) || (await this.feeds.catchUp([owner]).then(certified))) return [];
    // An owner does not tell those outside a virtual group whether it exists.
    return [
      `${principal} does not exist, or ${own} has not joined it, so it lets nobody in. Check the name, or ask ${owner} for an invitation.`,
    ];
  }

  private async isKnown(domain: string): Promise<boolean> {
    const introduced = await this.database.row('SELECT FROM certified_domains WHERE domain = $1 LIMIT 1', [domain]);
    return introduced !== undefined || (await this.trust.isOutsideDomain(domain)) || this.isPaired(domain);
  }

  private async isPaired(domain: string): Promise<boolean> {
    if (await findPeer(this.database, domain)) return true;
    await this.feeds.catchUp([]);
    return (await findPeer(this.database, domain)) !== undefined;
  }
}
