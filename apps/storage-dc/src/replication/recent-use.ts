import { Injectable } from '@nestjs/common';
import { Placement } from '../control/placement/placement.js';
import { LastAccess } from '../storage/catalog/last-access.js';
import { MAX_NAMES_AT_ONCE } from './protocol.js';
import { ReplicaClient } from './replica-client.js';

/** An object is idle only if it is idle at every replica. Reads are not in the feed, so a change that rests on it asks. */
@Injectable()
export class RecentUse {
  constructor(
    private readonly placement: Placement,
    private readonly replicas: ReplicaClient,
    private readonly lastAccess: LastAccess,
  ) {}

  /** Brings this DC's times of these objects up to date. Gives the replicas that could not be asked. */
  async learn(namespace: string, names: readonly string[]): Promise<string[]> {
    const silent: string[] = [];
    for (const replica of this.placement.others(namespace)) {
      for (let at = 0; at < names.length && !silent.includes(replica.dc); at += MAX_NAMES_AT_ONCE) {
        const some = names.slice(at, at + MAX_NAMES_AT_ONCE);
        const times = await this.replicas
          .lastAccess(namespace, replica, some)
          .catch(() => void silent.push(replica.dc));
        if (times?.length === some.length) await this.lastAccess.learn(namespace, some, times);
      }
    }
    return silent;
  }
}
