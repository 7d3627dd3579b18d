import { Module } from '@nestjs/common';
import { FederationSink } from './domains/federation-sink.js';
import { TrustFeeds } from './domains/trust-feeds.js';
import { Trust } from './trust.js';

@Module({ providers: [FederationSink, TrustFeeds, Trust], exports: [TrustFeeds, Trust] })
export class TrustModule {}
