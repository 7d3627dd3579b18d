import {
  Args,
  Context,
  Field,
  InputType,
  Mutation,
  ObjectType,
  Parent,
  Query,
  ResolveField,
  Resolver,
} from '@nestjs/graphql';
import { Database } from '#database';
import { type Page, PageOf, type RequestContext, SearchArgs } from '#graphql-api';
import { Access, Caller } from '#service';
import { administrator, administratorOrAuditor, type Session } from '#service-api';
import { MEMBERS_ARGUMENT } from '../../directory/principals/inputs.js';
import { PrincipalPage, type RelatedPages, relatedPrincipals } from '../../directory/principals/related-pages.js';
import { DomainGroup } from './domain-group.entity.js';
import { DomainGroupsService } from './domain-groups.service.js';

@ObjectType({ description: 'A page of groups of domains.' })
class DomainGroupPage extends PageOf(DomainGroup) {}

@InputType({ description: 'A new group of domains.' })
class CreateDomainGroupInput {
  @Field(() => String, { description: 'Up to 128 of a-z, 0-9 and `._+-`.' })
  name!: string;

  @Field(() => String, { nullable: true, description: 'What it is for, in up to 4,096 characters.' })
  description?: string | null;
}

const NAME = { description: 'The name of the group of domains.' };
const MEMBERS = { ...MEMBERS_ARGUMENT, description: 'Up to 1,000 of `domain:…` and names of other groups of domains.' };

@Resolver(() => DomainGroup)
export class DomainGroupsResolver {
  private readonly membersOf: RelatedPages<string>;

  constructor(
    private readonly service: DomainGroupsService,
    database: Database,
  ) {
    this.membersOf = relatedPrincipals(
      database,
      'SELECT member AS key FROM domain_group_members WHERE domain_group = asked.parent',
    );
  }

  @Query(() => DomainGroup, {
    nullable: true,
    description: 'One group of domains, or null if there is none of that name.',
  })
  @Access(administratorOrAuditor)
  domainGroup(@Args('name', NAME) name: string): Promise<DomainGroup | null> {
    return this.service.find(name);
  }

  @Query(() => DomainGroupPage, { description: 'The groups of domains, by name.' })
  @Access(administratorOrAuditor)
  domainGroups(@Args() args: SearchArgs): Promise<Page<DomainGroup>> {
    return this.service.list(args);
  }

  @Mutation(() => DomainGroup, { description: 'Creates an empty group of domains.' })
  @Access(administrator)
  createDomainGroup(
    @Caller() session: Session,
    @Args('input', { description: 'The new group.' }) input: CreateDomainGroupInput,
  ): Promise<DomainGroup> {
    return this.service.create(session.user, input);
  }

  @Mutation(() => DomainGroup, {
    description: 'Adds members, and invites them wherever the group is invited. A cycle is refused.',
  })
  @Access(administrator)
  addDomainGroupMembers(
    @Caller() session: Session,
    @Args('domainGroup', NAME) name: string,
    @Args('members', MEMBERS) members: string[],
  ): Promise<DomainGroup> {
    return this.service.addMembers(session.user, name, members);
  }

  @Mutation(() => DomainGroup, {
    description: 'Takes members out, and out of the virtual groups that they were in only through it.',
  })
  @Access(administrator)
  removeDomainGroupMembers(
    @Caller() session: Session,
    @Args('domainGroup', NAME) name: string,
    @Args('members', MEMBERS) members: string[],
  ): Promise<DomainGroup> {
    return this.service.removeMembers(session.user, name, members);
  }

  @Mutation(() => Boolean, {
    description: 'Deletes it. Its domains leave the virtual groups that they were in only through it.',
  })
  @Access(administrator)
  async deleteDomainGroup(@Caller() session: Session, @Args('domainGroup', NAME) name: string): Promise<boolean> {
    await this.service.delete(session.user, name);
    return true;
  }

  @ResolveField(() => PrincipalPage, {
    description: 'What is directly in it: `domain:…`, and names of groups of domains.',
  })
  @Access(administratorOrAuditor)
  members(
    @Parent() group: DomainGroup,
    @Args() args: SearchArgs,
    @Context() context: RequestContext,
  ): Promise<Page<string>> {
    return this.membersOf(context, group.name, args);
  }
}
