import { Module } from '@nestjs/common';
import { TrustModule } from '../../trust/trust.module.js';
import { DecisionsModule } from '../credentials/decisions.module.js';
import { AuthzenController } from './authzen.controller.js';
import { Evaluator } from './evaluator.js';
import { Subjects } from './subjects.js';

@Module({
  imports: [TrustModule, DecisionsModule],
  controllers: [AuthzenController],
  providers: [Subjects, Evaluator],
})
export class AuthzenModule {}
