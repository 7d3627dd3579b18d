import { randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { recordChange } from '#audit/journal';
import { Database, Transaction } from '#database';
import { DAY_SECONDS } from '#federation';
import { type Page, paginate, SearchArgs } from '#graphql-api';
import { domainSchema, formatPrincipal, parseDomain, parseNamed, quote, serviceUrlSchema } from '#names';
import { Problem, validate } from '#problem';
import { ServiceSettings } from '#service';
import { FIND_MISSING_PRINCIPALS, OwnServices } from '#service-api';
import { Reviews } from '../../feed/reviews.js';
import { TrustFeeds } from '../domains/trust-feeds.js';
import { IssuerKeys } from './issuer-keys.js';
import { findOutsideIssuer } from './outside-beliefs.js';
import { GroupMapping, OutsideIssuer } from './outside-issuer.entity.js';
import { outsideTextSchema } from './outside-tokens.js';

export const MAX_MAPPINGS = 1000;

const newIssuerSchema = z.object({
  domain: domainSchema,
  // It is compared with `iss` as written, so it is not normalised.
  issuer: outsideTextSchema.refine(
    (text) => /^https?:\/\//.test(text) && serviceUrlSchema.safeParse(text).success,
    'expected an https URL without a user, query or fragment',
  ),
  audience: outsideTextSchema,
  subjectClaim: outsideTextSchema,
  groupsClaim: outsideTextSchema,
  credentialSeconds: z
    .int()
    .min(1)
    .max(7 * DAY_SECONDS),
});
export type NewOutsideIssuer = z.input<typeof newIssuerSchema> & { mappings: GroupMapping[] };

const mappingsSchema = z.array(z.object({ group: outsideTextSchema, virtualGroup: z.string() })).max(MAX_MAPPINGS);

/** A removed issuer's name goes only to the same issuer, naming its users in the same way. */
const INSERT = `
  INSERT INTO outside_issuers AS held
    (domain, issuer, subject_claim, fingerprint, audience, groups_claim, credential_seconds, keys)
  VALUES ($1, $2, $3, $4, $5, $6, $7, $8)
  ON CONFLICT (domain) DO UPDATE SET removed = false, fingerprint = $4, audience = $5, groups_claim = $6,
    credential_seconds = $7, keys = $8, keys_fetched_at = now()
  WHERE held.removed AND held.issuer = $2 AND held.subject_claim = $3
  RETURNING 1`;

/** Known as a Hansa domain, or still named by the grants that were made to one. */
const NAME_IS_TAKEN = `
  SELECT 1 FROM peers WHERE name = $1
  UNION ALL SELECT 1 FROM certified_domains WHERE domain = $1
  UNION ALL SELECT 1 FROM grants WHERE (principal = 'domain:' || $1 OR principal LIKE '%@' || $1)
    AND NOT EXISTS (SELECT FROM outside_issuers WHERE domain = $1)
  LIMIT 1`;

@Injectable()
export class OutsideIssuersService {
  constructor(
    private readonly database: Database,
    private readonly keys: IssuerKeys,
    private readonly feeds: TrustFeeds,
    private readonly reviews: Reviews,
    private readonly services: OwnServices,
    private readonly settings: ServiceSettings,
  ) {}

  find(domain: string): Promise<OutsideIssuer | null> {
    return findOutsideIssuer(this.database, parseDomain(domain));
  }

  list(args: SearchArgs): Promise<Page<OutsideIssuer>> {
    const query = this.database.manager.createQueryBuilder(OutsideIssuer, 'entry').where({ removed: false });
    return paginate(query, args, { by: 'domain', searchIn: ['domain', 'issuer'] });
  }

  async create(actor: string, input: NewOutsideIssuer): Promise<OutsideIssuer> {
    const fields = validate(newIssuerSchema, input, 'The outside issuer');
    const { domain, issuer, subjectClaim, audience, groupsClaim, credentialSeconds } = fields;
    const mappings = await this.checked(input.mappings);
    await this.feeds.catchUp([]);
    if (domain === this.settings.domain || (await this.database.row(NAME_IS_TAKEN, [domain]))) {
      throw new Problem('conflict', `${domain} is the name of a Hansa domain. Give the issuer another name.`);
    }
    const keys = JSON.stringify(await this.keys.fetch(issuer));
    const fingerprint = `SHA256:${randomBytes(32).toString('base64url')}`;
    await this.database.transaction(async (tx) => {
      await tx.lock('outside issuers');
      if (await tx.row('SELECT 1 FROM outside_issuers WHERE issuer = $1 AND NOT removed', [issuer])) {
        throw new Problem('already_exists', `${issuer} is trusted already. Remove it first to change it.`);
      }
      const values = [domain, issuer, subjectClaim, fingerprint, audience, groupsClaim, credentialSeconds, keys];
      if (!(await tx.row(INSERT, values))) {
        throw new Problem(
          'already_exists',
          `${domain} is or was the name of another issuer's users. Choose another name.`,
        );
      }
      await this.replaceMappings(tx, domain, mappings);
      await recordChange(tx, {
        actor,
        action: 'outsideIssuer.create',
        target: domain,
        details: { ...fields, mappings },
      });
    });
    return this.require(domain);
  }

  async setMappings(actor: string, name: string, given: GroupMapping[]): Promise<OutsideIssuer> {
    const mappings = await this.checked(given);
    return this.change(name, async (tx, domain) => {
      await this.replaceMappings(tx, domain, mappings);
      await recordChange(tx, { actor, action: 'outsideIssuer.setMappings', target: domain, details: { mappings } });
    });
  }

  remove(actor: string, name: string): Promise<OutsideIssuer> {
    return this.change(name, async (tx, domain) => {
      await this.replaceMappings(tx, domain, []);
      await tx.rows('UPDATE outside_issuers SET removed = true WHERE domain = $1', [domain]);
      await recordChange(tx, { actor, action: 'outsideIssuer.remove', target: domain, details: {} });
    });
  }

  /** Any change may take rights away, so the credentials of the issuer's users are decided again. */
  private async change(name: string, work: (tx: Transaction, domain: string) => Promise<void>): Promise<OutsideIssuer> {
    const outside = await this.require(name);
    await this.database.transaction(async (tx) => {
      await tx.lock('outside issuers');
      await work(tx, outside.domain);
      await this.reviews.request(tx, [{ kind: 'domain', id: outside.domain }]);
    });
    await this.reviews.settle();
    return outside;
  }

  private async require(domain: string): Promise<OutsideIssuer> {
    const outside = await this.find(domain);
    if (outside) return outside;
    throw new Problem('not_found', `No outside issuer is trusted as ${quote(domain)}. List outsideIssuers to find it.`);
  }

  private async checked(given: GroupMapping[]): Promise<GroupMapping[]> {
    const own = this.settings.domain;
    const mappings = validate(mappingsSchema, given, '"mappings"').map(({ group, virtualGroup }) => {
      const named = parseNamed('vgroup', virtualGroup, own);
      if (named.domain === own) return { group, virtualGroup: formatPrincipal(named) };
      throw new Problem(
        'invalid_request',
        `${named.domain} owns ${formatPrincipal(named)}. Map to a virtual group that ${own} owns.`,
      );
    });
    const principals = mappings.map(({ virtualGroup }) => virtualGroup);
    const [missing] = (await this.services.call(FIND_MISSING_PRINCIPALS, { principals })).missing;
    if (missing !== undefined) throw new Problem('not_found', `There is no ${missing}. Check the name, or create it.`);
    return mappings;
  }

  private async replaceMappings(tx: Transaction, domain: string, mappings: GroupMapping[]): Promise<void> {
    await tx.rows('DELETE FROM outside_group_mappings WHERE domain = $1', [domain]);
    await tx.rows(
      'INSERT INTO outside_group_mappings SELECT $1, * FROM unnest($2::text[], $3::text[]) ON CONFLICT DO NOTHING',
      [domain, mappings.map(({ group }) => group), mappings.map(({ virtualGroup }) => virtualGroup)],
    );
  }
}
