import { Body, Controller, HttpCode, Post } from '@nestjs/common';
import { Database } from '#database';
import { Problem, validate } from '#problem';
import { Access } from '#service';
import { fromService, IDENTIFY, LOCATE_DOMAIN, CHECK_RECIPIENT, type Identity } from '#service-api';
import { type FollowedDomain, followedDomains } from '../../trust/domains/peer-store.js';
import { TrustFeeds } from '../../trust/domains/trust-feeds.js';
import { Trust } from '../../trust/trust.js';
import { Identities } from './identities.js';
import { Recipients } from './recipients.js';

@Controller()
export class IdentitiesController {
  constructor(
    private readonly database: Database,
    private readonly trust: Trust,
    private readonly feeds: TrustFeeds,
    private readonly identities: Identities,
    private readonly recipients: Recipients,
  ) {}

  @Post(IDENTIFY.path)
  @HttpCode(200)
  @Access(fromService('securityManager'))
  async identify(@Body() body: unknown): Promise<Identity> {
    const belief = await this.trust.believeAssertion(validate(IDENTIFY.request, body, 'The request').assertion);
    return this.identities.provedBy(belief);
  }

  @Post(CHECK_RECIPIENT.path)
  @HttpCode(200)
  @Access(fromService('securityManager'))
  async checkRecipient(@Body() body: unknown): Promise<{ obstacle: string | null }> {
    const { principal } = validate(CHECK_RECIPIENT.request, body, 'The request');
    return { obstacle: await this.recipients.obstacleTo(principal) };
  }

  @Post(LOCATE_DOMAIN.path)
  @HttpCode(200)
  @Access(fromService('securityManager'))
  async locate(@Body() body: unknown): Promise<{ url: string; paired: boolean }> {
    const { domain } = validate(LOCATE_DOMAIN.request, body, 'The request');
    const find = async (): Promise<FollowedDomain[]> =>
      (await followedDomains(this.database)).filter(({ name }) => name === domain);
    let found = await find();
    if (found.length === 0) found = await this.feeds.catchUp('all').then(find);
    const [first] = found;
    if (!first)
      throw new Problem('not_found', `${domain} is not known here. Check the name, or ask its administrator to pair.`);
    if (found.every(({ fingerprint }) => fingerprint === first.fingerprint))
      return { url: first.url, paired: first.paired };
    throw new Problem(
      'conflict',
      `Owners of virtual groups disagree on who ${domain} is. Ask an administrator to pair with it.`,
    );
  }
}
