import { PEOPLE } from './rules/federation.js';
import type { Held } from './rules/holdings.js';
import type { Caller } from './rules/access.js';
import type { Run } from './run-state.js';

interface Ticket {
  text: string;
  standing: string;
  step: number;
  /** Something about its user has changed since, so it need not work. It must still not work where they may not go. */
  stale: boolean;
}

/** Well inside a ticket's 15 minutes, however busy the machine is. */
const TICKET_STEPS = 150;

/** Those who come with a credential or link, and the identity tickets that they have. */
export class Visitors {
  private readonly tickets = new Map<string, Ticket>();

  constructor(private readonly run: Run) {}

  /** Someone with no credential. */
  anyone(namespace: string): Caller {
    return { name: 'anyone', namespace, rights: this.run.policy.grantedTo(['public'], namespace), barred: [] };
  }

  /** A confined credential comes with `visitor`'s ticket. By default that is mostly someone whom it admits. */
  async callerOf(held: Held, visitor?: string): Promise<Caller> {
    const { name, namespace, rights, identity } = held;
    const barred = held.isLive ? [] : ['revoked'];
    if (identity === undefined) return { name, namespace, rights, held, barred };
    const admits = (user: string): boolean => this.run.policy.admits(user, identity, namespace);
    visitor ??= this.run.prefer(PEOPLE, admits);
    if (!admits(visitor)) barred.push('identity_required', 'identity_mismatch');
    const ticket = await this.ticketOf(visitor, admits(visitor));
    return { name: `${name} as ${visitor}`, namespace, rights, held, barred, ticket, visitor };
  }

  /** Gives the users whose tickets have just gone stale. */
  review(): string[] {
    const changed = [...this.tickets].filter(
      ([user, { stale, standing }]) => !stale && standing !== this.run.policy.standingOf(user),
    );
    for (const [, ticket] of changed) ticket.stale = true;
    return changed.map(([user]) => user);
  }

  forget(user: string): void {
    this.tickets.delete(user);
  }

  private async ticketOf(user: string, mustWork: boolean): Promise<string | undefined> {
    const { policy, federation, world, step } = this.run;
    const had = this.tickets.get(user);
    if (had && !(mustWork && (had.stale || step - had.step > TICKET_STEPS))) return had.text;
    if (federation.principalsOf(user).length === 0 || policy.isBanned(user, undefined)) return undefined;
    const { outcome, json } = await world.post('identity-tickets', { assertion: await world.assertion(user) });
    this.run.same(`A ticket for ${user}`, outcome, 'ok');
    this.tickets.set(user, { text: json.ticket, standing: policy.standingOf(user), step, stale: false });
    return json.ticket;
  }
}
