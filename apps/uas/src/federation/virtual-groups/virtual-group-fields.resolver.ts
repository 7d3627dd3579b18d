import { Args, Context, Field, GraphQLISODateTime, ObjectType, Parent, ResolveField, Resolver } from '@nestjs/graphql';
import { Database } from '#database';
import { batched, type Page, PageOf, type RequestContext, SearchArgs } from '#graphql-api';
import { Access } from '#service';
import { signedIn } from '#service-api';
import { MANAGERS_OF } from '../../directory/managers/managers.js';
import {
  PrincipalPage,
  type RelatedPages,
  relatedPages,
  relatedPrincipals,
} from '../../directory/principals/related-pages.js';
import { type MembershipStatus, MembershipStatusEnum, VirtualGroup } from './virtual-group.entity.js';

@ObjectType({ description: 'A domain in a virtual group.' })
class VirtualGroupDomain {
  @Field(() => String, { description: 'Its DNS name.' })
  name!: string;

  @Field(() => String, { description: 'The fingerprint of its root key, as the owner knows it.' })
  fingerprint!: string;

  @Field(() => MembershipStatusEnum, { description: 'Where it stands.' })
  status!: MembershipStatus;
}

@ObjectType({ description: "A page of a virtual group's domains." })
class VirtualGroupDomainPage extends PageOf(VirtualGroupDomain) {}

const DOMAINS = `
  SELECT domain AS key, domain AS name, fingerprint, 'joined' AS status
  FROM certified_domains WHERE virtual_group = asked.parent
  UNION ALL
  SELECT domain, domain, fingerprint, status
  FROM virtual_group_domains JOIN peers ON name = domain WHERE virtual_group = asked.parent AND status = 'invited'`;

/** A `VirtualGroup` reaches only administrators, auditors and its managers, so its fields need no further check. */
@Resolver(() => VirtualGroup)
export class VirtualGroupFieldsResolver {
  private readonly domainsOf: RelatedPages<VirtualGroupDomain>;
  private readonly contributionTo: RelatedPages<string>;
  private readonly managersOf: RelatedPages<string>;
  private readonly domainGroupsOf: RelatedPages<string>;
  private readonly leaseOf: (context: RequestContext, principal: string) => Promise<Date | null>;

  constructor(database: Database) {
    this.domainsOf = relatedPages<VirtualGroupDomain & { key: string }>(database, DOMAINS);
    this.contributionTo = relatedPrincipals(
      database,
      'SELECT member AS key FROM contributions WHERE virtual_group = asked.parent',
    );
    this.managersOf = relatedPrincipals(database, MANAGERS_OF);
    this.domainGroupsOf = relatedPrincipals(
      database,
      'SELECT domain_group AS key FROM invited_domain_groups WHERE virtual_group = asked.parent',
    );
    this.leaseOf = batched(async (principals: readonly string[]) => {
      const rows = await database.rows<{ expiresAt: Date | null }>(
        `SELECT expires_at AS "expiresAt" FROM unnest($1::text[]) WITH ORDINALITY AS asked (virtual_group)
         LEFT JOIN certificates USING (virtual_group) ORDER BY ordinality`,
        [principals],
      );
      return rows.map(({ expiresAt }) => expiresAt);
    });
  }

  @ResolveField(() => VirtualGroupDomainPage, {
    description: 'The domains in its certificate. The owner also sees those that are invited.',
  })
  @Access(signedIn)
  domains(
    @Parent() group: VirtualGroup,
    @Args() args: SearchArgs,
    @Context() context: RequestContext,
  ): Promise<Page<VirtualGroupDomain>> {
    return this.domainsOf(context, group.principal, args);
  }

  @ResolveField(() => PrincipalPage, { description: 'The users and groups that this domain has put in it.' })
  @Access(signedIn)
  contribution(
    @Parent() group: VirtualGroup,
    @Args() args: SearchArgs,
    @Context() context: RequestContext,
  ): Promise<Page<string>> {
    return this.contributionTo(context, group.principal, args);
  }

  @ResolveField(() => GraphQLISODateTime, {
    nullable: true,
    description: 'When the membership certificate held here ends; null if there is none.',
  })
  @Access(signedIn)
  leaseExpiresAt(@Parent() group: VirtualGroup, @Context() context: RequestContext): Promise<Date | null> {
    return this.leaseOf(context, group.principal);
  }

  @ResolveField(() => PrincipalPage, {
    description: "The users and groups that may change this domain's contribution.",
  })
  @Access(signedIn)
  managers(
    @Parent() group: VirtualGroup,
    @Args() args: SearchArgs,
    @Context() context: RequestContext,
  ): Promise<Page<string>> {
    return this.managersOf(context, group.principal, args);
  }

  @ResolveField(() => PrincipalPage, {
    description: 'The names of the groups of domains that are invited. Only the owner has any.',
  })
  @Access(signedIn)
  domainGroups(
    @Parent() group: VirtualGroup,
    @Args() args: SearchArgs,
    @Context() context: RequestContext,
  ): Promise<Page<string>> {
    return this.domainGroupsOf(context, group.principal, args);
  }
}
