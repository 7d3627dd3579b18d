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

  private async isPaired(domain: string): Promise<boolean> {
    if (await findPeer(this.database, domain)) return true;
    await this.feeds.catchUp([]);
    return (await findPeer(this.database, domain)) !== undefined;
  }
}
