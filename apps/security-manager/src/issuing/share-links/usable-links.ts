import { Injectable } from '@nestjs/common';
import { inspect, narrowRules, type Rule } from '#capability';
import { quote } from '#names';
import { isProblem, Problem } from '#problem';
import { CHECK_RECIPIENT, OwnServices, selectorAt } from '#service-api';

const useless = (why: string): Problem => new Problem('invalid_request', `This link could never work. ${why}`);

/** A link that cannot work would fail only in its recipient's hands, so it is refused. */
@Injectable()
export class UsableLinks {
  constructor(private readonly services: OwnServices) {}

  async require(chain: string, path: string): Promise<void> {
    const { links, identities, operations } = inspect(chain);
    const there: Rule[] = [{ ops: [...operations], objects: selectorAt(path) }];
    if (links.reduce((left, { rules }) => narrowRules(rules, left).rules, there).length === 0)
      throw useless(`Its chain allows nothing at ${quote(path)}. Name a path that it covers.`);
    const users = identities.filter((identity) => identity.startsWith('user:'));
    if (users.length > 1) throw useless(`Nobody is both ${users.join(' and ')}. Start from a credential of your own.`);
    for (const principal of identities) {
      const obstacle = await this.obstacleTo(principal);
      if (obstacle !== null) throw useless(obstacle);
    }
  }

  /** Links are made also while the AAS is down, or is of a release that cannot say. */
  private async obstacleTo(principal: string): Promise<string | null> {
    try {
      return (await this.services.call(CHECK_RECIPIENT, { principal })).obstacle;
    } catch (error) {
      if (isProblem(error, 'unavailable', 'not_found')) return null;
      throw error;
    }
  }
}
