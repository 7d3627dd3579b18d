import { Module } from '@nestjs/common';
import { ReplicationModule } from '../../replication/replication.module.js';
import { Relay } from './relay.js';
import { WantedDigests } from './wanted-digests.js';

@Module({ imports: [ReplicationModule], providers: [Relay, WantedDigests], exports: [Relay, WantedDigests] })
export class HttpModule {}
