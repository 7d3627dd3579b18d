import { Injectable } from '@nestjs/common';
import { registerEnumType } from '@nestjs/graphql';
import { type DomainRef, unsafeFetchDescriptor } from '#federation';
import { Outbound } from '#outbound';
import { isProblem } from '#problem';
import { PeerFollowers } from '../exchange/peer-followers.js';

export const PeerStatusEnum = {
  REACHABLE: 'reachable',
  UNREACHABLE: 'unreachable',
  KEY_CHANGED: 'keyChanged',
} as const;
export type PeerStatus = (typeof PeerStatusEnum)[keyof typeof PeerStatusEnum];

registerEnumType(PeerStatusEnum, {
  name: 'PeerStatus',
  description: 'How a peer answers.',
  valuesMap: {
    REACHABLE: { description: 'It answers with the paired key, and lets this domain read its feed.' },
    UNREACHABLE: { description: 'It does not answer, or has not paired with this domain.' },
    KEY_CHANGED: { description: 'It shows another root key, which is refused until an administrator confirms it.' },
  },
});

export interface Health {
  status: PeerStatus;
  problem: string | null;
}

/** Asks a peer, at the moment someone wants to know. */
@Injectable()
export class PeerHealth {
  private readonly checks = new WeakMap<DomainRef, Promise<Health>>();

  constructor(
    private readonly outbound: Outbound,
    private readonly followers: PeerFollowers,
  ) {}

  /** The fields of one row share one check. */
  of(peer: DomainRef): Promise<Health> {
    const check = this.checks.get(peer) ?? this.check(peer);
    this.checks.set(peer, check);
    return check;
  }

  private async check(peer: DomainRef): Promise<Health> {
    try {
      if ((await unsafeFetchDescriptor(this.outbound, peer.url)).fingerprint !== peer.fingerprint) {
        return {
          status: 'keyChanged',
          problem: `${peer.url} shows another root key. Get the fingerprint from the administrator of ${peer.name}, and confirm it.`,
        };
      }
      await this.followers.read(peer);
      return { status: 'reachable', problem: null };
    } catch (error) {
      if (!isProblem(error)) throw error;
      return { status: 'unreachable', problem: error.message };
    }
  }
}
