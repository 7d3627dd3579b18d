import { Injectable } from '@nestjs/common';
import type { Identity } from '#service-api';
import { Bans } from '../../policy/bans/bans.js';
import type { Belief } from '../../trust/trust.js';

@Injectable()
export class Identities {
  constructor(private readonly bans: Bans) {}

  /** What a visitor has proved to be, or be in. It needs no grant. */
  async provedBy({ standing, principals }: Belief): Promise<Identity> {
    await this.bans.check(standing);
    return {
      standing,
      principals: principals.filter((principal) => /^(user|group|vgroup):/.test(principal)),
      bannedFrom: await this.bans.namespacesClosedTo(standing),
    };
  }
}
