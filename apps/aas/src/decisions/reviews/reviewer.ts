import { Injectable } from '@nestjs/common';
import { rulesCover } from '#capability';
import { isProblem } from '#problem';
import type { Decision, ReviewRequest, Verdict } from '#service-api';
import { Trust } from '../../trust/trust.js';
import { Decider } from '../credentials/decider.js';
import { Identities } from '../identities/identities.js';

type Issued = ReviewRequest['credentials'][number];

/** Decides again, by today's grants and memberships, what was decided when a credential or ticket was issued. */
@Injectable()
export class Reviewer {
  constructor(
    private readonly trust: Trust,
    private readonly decider: Decider,
    private readonly identities: Identities,
  ) {}

  async credential({ standing, namespace, owners, rules, exp = 0, withoutGrant }: Issued): Promise<Verdict> {
    const belief = await this.trust.believe(standing);
    if (belief.gone) return { outcome: 'uncovered', reason: `${standing.domain} has withdrawn ${standing.subject}.` };
    try {
      // One rule at a time, since together they may overlap more grants than a decision holds.
      const decisions: Decision[] = [];
      for (const rule of rules)
        decisions.push(await this.decider.decide(belief, namespace, owners, [rule], withoutGrant));
      if (
        !rulesCover(
          decisions.flatMap((decision) => decision.rules),
          rules,
        )
      ) {
        return { outcome: 'uncovered', reason: 'Part of what it allows is no longer granted.' };
      }
      // The end of a grant asks for a review by itself. Of a decision point and an outside issuer, nothing more is heard.
      const ends = [belief.until, ...decisions.filter(({ grants }) => grants.length === 0).map(({ until }) => until)];
      if (ends.some((end) => end !== undefined && end < exp))
        return { outcome: 'uncovered', reason: 'It lasts longer than its decision point or issuer now allows.' };
      const all = (field: 'grants' | 'principals'): string[] => [
        ...new Set(decisions.flatMap((decision) => decision[field])),
      ];
      return { outcome: 'covered', grants: all('grants'), principals: all('principals') };
    } catch (error) {
      if (isProblem(error, 'not_granted', 'limit_exceeded')) return { outcome: 'uncovered', reason: error.message };
      if (isProblem(error)) return { outcome: 'undecided' };
      throw error;
    }
  }

  async ticket({ standing, principals, namespace, bannedFrom }: ReviewRequest['tickets'][number]): Promise<boolean> {
    try {
      const proved = await this.identities.provedBy(await this.trust.believe(standing));
      if (!principals.every((principal) => proved.principals.includes(principal))) return false;
      if (namespace != null) return !proved.bannedFrom.includes(namespace);
      return bannedFrom === undefined || bannedFrom.join() === proved.bannedFrom.join();
    } catch (error) {
      if (isProblem(error, 'not_granted')) return false;
      throw error;
    }
  }
}
