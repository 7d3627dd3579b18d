import { Module } from '@nestjs/common';
import { FederationSink } from './domains/federation-sink.js';
import { Receipts } from './domains/receipts.js';
import { TrustFeeds } from './domains/trust-feeds.js';
import { Trust } from './trust.js';

@Module({ providers: [FederationSink, Receipts, TrustFeeds, Trust], exports: [TrustFeeds, Trust] })
export class TrustModule {}
