import { Module } from '@nestjs/common';
import { DomainLocator } from './domain-locator.js';
import { ExchangeController } from './exchange.controller.js';
import { KnownDomains } from './known-domains.js';
import { PeerFeedSink } from './peer-feed-sink.js';
import { PeerFollowers } from './peer-followers.js';

@Module({
  controllers: [ExchangeController],
  providers: [DomainLocator, KnownDomains, PeerFeedSink, PeerFollowers],
  exports: [DomainLocator, KnownDomains, PeerFollowers],
})
export class ExchangeModule {}
