import { Body, Controller, Get, HttpCode, Post, Query } from '@nestjs/common';
import { FeedLog, type FeedPage, feedQuerySchema } from '#feed';
import { validate } from '#problem';
import { Access } from '#service';
import { fromService, INTERNAL_FEED_PATH, REVIEW, type Verdict } from '#service-api';
import { POLICY_TOPIC } from '../../feed/reviews.js';
import { Reviewer } from './reviewer.js';

@Controller()
export class ReviewsController {
  constructor(
    private readonly feed: FeedLog,
    private readonly reviewer: Reviewer,
  ) {}

  @Get(INTERNAL_FEED_PATH)
  @Access(fromService('securityManager'))
  read(@Query() query: unknown): Promise<FeedPage> {
    return this.feed.read(POLICY_TOPIC, validate(feedQuerySchema, query, 'The query'));
  }

  @Post(REVIEW.path)
  @HttpCode(200)
  @Access(fromService('securityManager'))
  async review(@Body() body: unknown): Promise<{ credentials: Verdict[]; tickets: boolean[] }> {
    const { credentials, tickets } = validate(REVIEW.request, body, 'The request');
    return {
      credentials: await Promise.all(credentials.map((issued) => this.reviewer.credential(issued))),
      tickets: await Promise.all(tickets.map((issued) => this.reviewer.ticket(issued))),
    };
  }
}
