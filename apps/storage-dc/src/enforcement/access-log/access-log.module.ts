import { Module } from '@nestjs/common';
import { AccessLog } from './access-log.js';
import { Unauthenticated } from './unauthenticated.js';

@Module({ providers: [AccessLog, Unauthenticated], exports: [AccessLog, Unauthenticated] })
export class AccessLogModule {}
