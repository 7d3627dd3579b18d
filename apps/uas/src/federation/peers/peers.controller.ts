import { Controller, Get, Query } from '@nestjs/common';
import { FeedLog, type FeedPage, feedQuerySchema } from '#feed';
import { validate } from '#problem';
import { Access } from '#service';
import { fromService, INTERNAL_FEED_PATH } from '#service-api';
import { INTERNAL_TOPIC } from './peer-store.js';

@Controller()
export class PeersController {
  constructor(private readonly feed: FeedLog) {}

  @Get(INTERNAL_FEED_PATH)
  @Access(fromService('aas', 'securityManager'))
  read(@Query() query: unknown): Promise<FeedPage> {
    return this.feed.read(INTERNAL_TOPIC, validate(feedQuerySchema, query, 'The query'));
  }
}
