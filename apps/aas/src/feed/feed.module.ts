import { Global, Module } from '@nestjs/common';
import { Reviews } from './reviews.js';

@Global()
@Module({ providers: [Reviews], exports: [Reviews] })
export class FeedModule {}
