import { Injectable } from '@nestjs/common';
import { Problem } from '#problem';
import type { PlacementEntry, Replica } from '#service-api';
import { Bulletin } from '../bulletin/bulletin.js';
import { DcIdentity } from '../enrolment/enrolment.js';

type Terms = Pick<PlacementEntry, 'quotaBytes' | 'copies' | 'trashSeconds'>;
const NO_TERMS: Terms = { quotaBytes: null, copies: 1, trashSeconds: 0 };

/** A door passes the request on, in the way that its clients understand. One that does not, refuses it. */
export class ServedElsewhere extends Problem {
  constructor(readonly replica: Replica) {
    super('unavailable', `This DC does not serve that namespace. Ask ${replica.url}.`);
  }
}

/** Where each namespace is, as the Security Manager last said. */
@Injectable()
export class Placement {
  constructor(
    private readonly bulletin: Bulletin,
    private readonly identity: DcIdentity,
  ) {}

  namespaces(): string[] {
    return [...this.bulletin.all('placement').keys()];
  }

  own(namespace: string): Replica | undefined {
    return this.replicas(namespace).find(({ dc }) => dc === this.identity.id);
  }

  others(namespace: string): Replica[] {
    return this.replicas(namespace).filter(({ dc }) => dc !== this.identity.id);
  }

  /** What its owners and administrators have set for it. */
  termsOf(namespace: string): Terms {
    return this.bulletin.get('placement', namespace) ?? NO_TERMS;
  }

  /** The Security Manager's word that it is deleted and its grace period is over. */
  erasedAt(namespace: string): string | undefined {
    return this.bulletin.get('placement', namespace)?.erasedAt ?? undefined;
  }

  isReleased(namespace: string, generation: string): boolean {
    return !this.own(namespace) && (this.bulletin.get('placement', namespace)?.released.includes(generation) ?? false);
  }

  /** The replica to send a request to, if this DC knows the namespace and does not serve it. */
  elsewhere(namespace: string): Replica | undefined {
    const replicas = this.replicas(namespace);
    if (this.erasedAt(namespace) !== undefined) return undefined;
    if (replicas.length === 0 || this.own(namespace)?.state === 'serving') return undefined;
    const serving = replicas.find(({ state }) => state === 'serving');
    if (serving) return serving;
    throw new Problem('unavailable', `No replica of ${namespace} is whole yet. Try again shortly.`);
  }

  /** A replica that is filling would take a name that it has not heard of yet for a free one. */
  requireServed(namespace: string): void {
    const replica = this.elsewhere(namespace);
    if (replica) throw new ServedElsewhere(replica);
  }

  private replicas(namespace: string): readonly Replica[] {
    return this.bulletin.get('placement', namespace)?.replicas ?? [];
  }
}
