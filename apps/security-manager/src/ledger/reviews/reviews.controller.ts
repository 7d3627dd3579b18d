import { Controller, HttpCode, Post } from '@nestjs/common';
import { Access } from '#service';
import { fromService, SETTLE } from '#service-api';
import { DcProcesses } from '../../storage/dcs/dc-processes.js';
import { PolicyFeed } from './policy-feed.js';
import { ReviewsService } from './reviews.service.js';

@Controller()
export class ReviewsController {
  constructor(
    private readonly feed: PolicyFeed,
    private readonly reviews: ReviewsService,
    private readonly processes: DcProcesses,
  ) {}

  @Post(SETTLE.path)
  @HttpCode(200)
  @Access(fromService('aas'))
  async settle(): Promise<{ pendingDcs: string[] }> {
    await this.feed.catchUp();
    await this.reviews.reviewDue();
    return this.processes.pendingFor(null);
  }
}
