import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { Database } from '#database';
import { formatPrincipal, type NamedPrincipal, parseNamed, quote } from '#names';
import { Problem, validate } from '#problem';
import { ServiceSettings } from '#service';
import { OwnServices, READ_STANDING, type Standing } from '#service-api';
import { findPeer } from '../../trust/domains/peer-store.js';
import { findOutsideIssuer } from '../../trust/outside-issuers/outside-beliefs.js';
import { type Belief, Trust } from '../../trust/trust.js';
import type { AuthzenEntity } from '../decision-points/vocabulary.js';

/** What is believed of the subject of an evaluation. The groups that a caller lists for it are not. */
@Injectable()
export class Subjects {
  constructor(
    private readonly database: Database,
    private readonly trust: Trust,
    private readonly services: OwnServices,
    private readonly settings: ServiceSettings,
  ) {}

  async believe({ type, id, properties }: AuthzenEntity): Promise<Belief> {
    if (type !== 'user') throw new Problem('invalid_request', `${quote(type)} is not a type of subject. Use user.`);
    const user = parseNamed('user', id, this.settings.domain);
    const assertion = validate(z.string().optional(), properties?.assertion, "The subject's assertion");
    if (assertion === undefined) return this.trust.believe(await this.standingOf(user));
    const belief = await this.trust.believeAssertion(assertion);
    if (belief.standing.subject === formatPrincipal(user)) return belief;
    throw new Problem(
      'bad_assertion',
      `The assertion is about ${belief.standing.subject}. Make that the subject's id.`,
    );
  }

  private async standingOf(user: NamedPrincipal): Promise<Standing> {
    const { domain } = user;
    const subject = formatPrincipal(user);
    if (domain === this.settings.domain) {
      const { standing } = await this.services.call(READ_STANDING, { user: subject });
      if (standing) return standing;
      throw new Problem('not_found', `There is no ${subject}, or the user is disabled.`);
    }
    const known = (await findPeer(this.database, domain)) ?? (await findOutsideIssuer(this.database, domain));
    // As of the beginning of time, so that whatever the user's domain has taken back counts.
    return { subject, domain, fingerprint: known?.fingerprint ?? '', asOf: 0, groups: [], vgroups: [] };
  }
}
