import { Injectable } from '@nestjs/common';
import { Database } from '#database';
import { formatPrincipal, parseNamed } from '#names';
import { Problem } from '#problem';
import { ServiceSettings } from '#service';
import { OwnServices, READ_PATHS, READ_STANDING, type Standing } from '#service-api';
import { findPeer } from '../../trust/domains/peer-store.js';
import { findOutsideIssuer, mappingsOf } from '../../trust/outside-issuers/outside-beliefs.js';
import { outsideGroupOf } from '../../trust/outside-issuers/outside-names.js';
import { type Belief, Trust } from '../../trust/trust.js';

/** One way in which a grant or an ownership can reach a user. */
export interface Path {
  principal: string;
  /** From the user to the principal. */
  path: string[];
  /** False if a step lies inside another domain, which has not spoken. */
  confirmed: boolean;
}

export interface Reach {
  belief: Belief;
  /** Whether the user's own domain has said what the user is in. */
  vouched: boolean;
  paths: Map<string, Path>;
}

/** The groups on the way are known only of this domain's own users; `members` has each one's step down. */
function pathTo(principal: string, { subject, domain }: Standing, members: ReadonlyMap<string, string>): string[] {
  const inside = [];
  for (let step = members.get(principal); step !== undefined && step !== subject; step = members.get(step))
    inside.unshift(step);
  if (principal === subject) return [subject];
  return [subject, ...inside, ...(principal.startsWith('vgroup:') ? [`domain:${domain}`] : []), principal];
}

function reachOf(belief: Belief, possible: string[] | undefined, members = new Map<string, string>()): Reach {
  const sure = new Set([...belief.principals, 'public']);
  const paths = [...sure, ...(possible ?? [])].map((principal): [string, Path] => [
    principal,
    { principal, path: pathTo(principal, belief.standing, members), confirmed: sure.has(principal) },
  ]);
  return { belief, vouched: possible === undefined, paths: new Map(paths) };
}

/** Finds the principals that reach a user, and the path to each. */
@Injectable()
export class Reaches {
  constructor(
    private readonly database: Database,
    private readonly trust: Trust,
    private readonly services: OwnServices,
    private readonly settings: ServiceSettings,
  ) {}

  async ofBelief(belief: Belief): Promise<Reach> {
    const { subject, domain } = belief.standing;
    if (domain !== this.settings.domain || belief.introduced) return reachOf(belief, undefined);
    const { steps } = await this.services.call(READ_PATHS, { user: subject });
    return reachOf(belief, undefined, new Map(steps.map(({ principal, member }) => [principal, member])));
  }

  async ofName(text: string): Promise<Reach> {
    const user = parseNamed('user', text, this.settings.domain);
    const subject = formatPrincipal(user);
    if (user.domain !== this.settings.domain) return this.ofStranger(subject, user.domain);
    const { standing } = await this.services.call(READ_STANDING, { user: subject });
    if (!standing) throw new Problem('not_found', `There is no ${subject}, or the user is disabled. Check the name.`);
    return this.ofBelief(await this.trust.believe(standing));
  }

  /** Sets the least that the user's domain could say against the most that would be believed. */
  private async ofStranger(subject: string, domain: string): Promise<Reach> {
    const known = (await findPeer(this.database, domain)) ?? (await findOutsideIssuer(this.database, domain));
    const least = { subject, domain, fingerprint: known?.fingerprint ?? '', kid: '', asOf: 0, groups: [], vgroups: [] };
    const groups = (await mappingsOf(this.database, [domain])).map(({ group }) => outsideGroupOf(domain, group));
    const listings = await this.database.rows<Pick<Standing, 'fingerprint' | 'vgroups'>>(
      'SELECT fingerprint, array_agg(virtual_group) AS vgroups FROM certified_domains WHERE domain = $1 GROUP BY fingerprint',
      [domain],
    );
    const possible: string[] = [];
    for (const most of [{ groups }, ...listings]) {
      possible.push(...(await this.trust.believe({ ...least, ...most, asOf: Number.MAX_SAFE_INTEGER })).principals);
    }
    return reachOf(await this.trust.believe(least), possible);
  }
}
