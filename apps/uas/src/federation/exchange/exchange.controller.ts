import { Controller, Get, Param, Query } from '@nestjs/common';
import { FEDERATION_FEED_PATH } from '#federation';
import { FeedLog, type FeedPage, feedQuerySchema } from '#feed';
import { parseDomain } from '#names';
import { validate } from '#problem';
import { Access, Caller } from '#service';
import { signedIn } from '#service-api';
import { knownDomain } from './domain-access.js';
import { type DomainAnswer, DomainLocator } from './domain-locator.js';
import type { KnownDomain } from './known-domains.js';
import { topicOf } from './topic.js';

@Controller()
export class ExchangeController {
  constructor(
    private readonly feed: FeedLog,
    private readonly locator: DomainLocator,
  ) {}

  @Get(FEDERATION_FEED_PATH)
  @Access(knownDomain)
  read(@Caller() domain: KnownDomain, @Query() query: unknown): Promise<FeedPage> {
    return this.feed.read(topicOf(domain), validate(feedQuerySchema, query, 'The query'));
  }

  @Get('/v1/domains/:name')
  @Access(signedIn)
  locate(@Param('name') text: string): Promise<DomainAnswer> {
    return this.locator.locate(parseDomain(text));
  }
}
