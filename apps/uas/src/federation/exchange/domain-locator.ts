import { Injectable } from '@nestjs/common';
import { DomainDirectory, type Services } from '#federation';
import { Problem } from '#problem';
import { OwnDomain } from '../../domain/own-domain.js';
import { KnownDomains } from './known-domains.js';
import { PeerFollowers } from './peer-followers.js';

export interface DomainAnswer {
  name: string;
  fingerprint: string;
  services: Services;
  tlsCa?: string;
}

/** Finds a known domain's services, as its signed descriptor names them. */
@Injectable()
export class DomainLocator {
  constructor(
    private readonly own: OwnDomain,
    private readonly known: KnownDomains,
    private readonly followers: PeerFollowers,
    private readonly directory: DomainDirectory,
  ) {}

  async locate(name: string): Promise<DomainAnswer> {
    if (name === this.own.name)
      return { name, fingerprint: this.own.ref.fingerprint, services: this.own.services, tlsCa: this.own.tlsCa };
    let found = await this.known.named(name);
    if (found[0]?.trust !== 'paired') {
      await this.followers.catchUpWithOwners();
      found = await this.known.named(name);
    }
    const fingerprint = found[0]?.fingerprint;
    if (fingerprint === undefined) {
      throw new Problem(
        'not_found',
        `${this.own.name} does not know ${name}. Check the name, or ask an administrator to pair with it or to join a virtual group that it is in.`,
      );
    }
    if (found.some((other) => other.fingerprint !== fingerprint)) {
      throw new Problem(
        'conflict',
        `The owners of your virtual groups disagree on the fingerprint of ${name}. Ask an administrator to pair with it.`,
      );
    }
    // Owners may know one domain at different addresses. Any that shows the root key will do.
    const attempts = found.map((domain) => this.directory.descriptorOf(domain));
    const { services, tlsCa } = await Promise.any(attempts).catch(() => Promise.race(attempts));
    return { name, fingerprint, services, tlsCa };
  }
}
