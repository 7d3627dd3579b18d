import { Module } from '@nestjs/common';
import { ExchangeModule } from '../exchange/exchange.module.js';
import { AssertionsController } from './assertions.controller.js';
import { AssertionsService } from './assertions.service.js';

@Module({
  imports: [ExchangeModule],
  controllers: [AssertionsController],
  providers: [AssertionsService],
  exports: [AssertionsService],
})
export class AssertionsModule {}
