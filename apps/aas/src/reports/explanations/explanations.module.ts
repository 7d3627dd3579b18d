import { Module } from '@nestjs/common';
import { TrustModule } from '../../trust/trust.module.js';
import { Explainer } from './explainer.js';
import { ExplanationsController } from './explanations.controller.js';
import { ExplanationsResolver } from './explanations.resolver.js';
import { Reaches } from './reaches.js';

@Module({
  imports: [TrustModule],
  controllers: [ExplanationsController],
  providers: [Explainer, Reaches, ExplanationsResolver],
})
export class ExplanationsModule {}
