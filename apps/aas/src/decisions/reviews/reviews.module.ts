import { Module } from '@nestjs/common';
import { TrustModule } from '../../trust/trust.module.js';
import { DecisionsModule } from '../credentials/decisions.module.js';
import { IdentitiesModule } from '../identities/identities.module.js';
import { Reviewer } from './reviewer.js';
import { ReviewsController } from './reviews.controller.js';

@Module({
  imports: [DecisionsModule, IdentitiesModule, TrustModule],
  controllers: [ReviewsController],
  providers: [Reviewer],
})
export class ReviewsModule {}
