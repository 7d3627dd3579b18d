import { Injectable } from '@nestjs/common';
import { type Access, type Operation, OPERATIONS } from '#capability';
import { unixNow } from '#federation';
import { isFolder } from '#names';
import { isProblem } from '#problem';
import { Bulletin } from '../../control/bulletin/bulletin.js';
import { EnforcementPoint, type Permit } from '../enforcement-point.js';
import { type Footing, isDelegated, type Left } from './footing.js';

/** What its maker could do now. That is not known of what release 1 stored. */
export type InForce<T extends Left> = T & { access: Access | null };

/** `unknown`: this DC cannot tell now, as when it lacks the namespace's key. */
type Lapse = 'expired' | 'revoked' | 'unknown';

/** Law 5 for what requests leave here: it counts only while the evaluator still admits the chain that it rests on. */
@Injectable()
export class Footings {
  constructor(
    private readonly point: EnforcementPoint,
    private readonly bulletin: Bulletin,
  ) {}

  inForce<T extends Left>(all: readonly T[]): InForce<T>[] {
    return all.flatMap((left) => {
      const access = left.footing && this.judge(left.footing, left.name);
      return typeof access === 'string' ? [] : [{ ...left, access }];
    });
  }

  /** Release 1 stored an upload's `handles` alone. */
  lapseOf({ footing, name, handles }: Omit<Left, 'subject'> & { handles: readonly string[] }): Lapse | undefined {
    if (!footing) return handles.some((handle) => this.bulletin.isRevoked(handle)) ? 'revoked' : undefined;
    const access = this.judge(footing, name);
    return typeof access === 'string' ? access : undefined;
  }

  /**
   * Whether a request may end what anybody has left at a name. Only owners get `purge`. Stock clients ask for no such
   * thing, so an owner's own credential for everything there does as well.
   */
  oversees(permit: Permit, name: string): boolean {
    const access = permit.access();
    const covers = (operation: Operation): boolean =>
      access.coversName(operation, name) && ((name !== '' && !isFolder(name)) || access.coversFolder(operation, name));
    return covers('purge') || (this.isOwnersOwn(permit) && OPERATIONS.every(covers));
  }

  /** Whether that may be so of any name. */
  mayOversee(permit: Permit): boolean {
    const purges = permit.chain?.links.every(({ rules }) => rules.some(({ ops }) => ops.includes('purge'))) ?? false;
    return purges || this.isOwnersOwn(permit);
  }

  private isOwnersOwn({ chain }: Permit): boolean {
    if (chain?.subject === undefined || isDelegated(chain)) return false;
    return this.bulletin.get('placement', chain.namespace)?.owners?.includes(chain.subject) ?? false;
  }

  private judge({ chain, ticket }: Footing, name: string): Access | Lapse {
    try {
      const access = this.point.readmit(chain, ticket);
      if (access.missing('head', name).code === 'revoked') return 'revoked';
      return ticket && ticket.exp <= unixNow() ? 'expired' : access;
    } catch (error) {
      if (isProblem(error, 'revoked', 'identity_required')) return 'revoked';
      if (isProblem(error, 'expired')) return 'expired';
      if (!isProblem(error)) throw error;
      return 'unknown';
    }
  }
}
