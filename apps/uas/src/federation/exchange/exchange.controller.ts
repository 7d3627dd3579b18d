import { Controller, Get, Param, Query } from '@nestjs/common';
import { FEDERATION_FEED_PATH } from '#federation';
import { FeedLog, type FeedPage, feedQuerySchema } from '#feed';
import { parseDomain } from '#names';
import { validate } from '#problem';
import { Access, Caller } from '#service';
import { signedIn } from '#service-api';
import { OwnDomain } from '../../domain/own-domain.js';
import { RevocationLists } from '../revocation-lists/revocation-lists.js';
import { feedReader, notPaired } from './domain-access.js';
import { type DomainAnswer, DomainLocator } from './domain-locator.js';
import type { KnownDomain } from './known-domains.js';
import { topicOf } from './topic.js';

@Controller()
export class ExchangeController {
  constructor(
    private readonly feed: FeedLog,
    private readonly locator: DomainLocator,
    private readonly lists: RevocationLists,
    private readonly own: OwnDomain,
  ) {}

  @Get(FEDERATION_FEED_PATH)
  @Access(feedReader)
  async read(@Caller() domain: KnownDomain, @Query() query: unknown): Promise<FeedPage> {
    const asked = validate(feedQuerySchema, query, 'The query');
    await this.lists.handOver(domain);
    const page = await this.feed.read(topicOf(domain), asked);
    // It learns what has been taken back. After that it is refused, so that its administrator sees the pairing is gone.
    if (domain.trust === 'former' && !page.snapshot && page.entries.length === 0)
      throw notPaired(domain.name, this.own.name);
    return page;
  }

  @Get('/v1/domains/:name')
  @Access(signedIn)
  locate(@Param('name') text: string): Promise<DomainAnswer> {
    return this.locator.locate(parseDomain(text));
  }
}
