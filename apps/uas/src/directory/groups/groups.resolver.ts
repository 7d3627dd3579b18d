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
import { administrator, type Session, signedIn } from '#service-api';
import { MANAGERS_OF } from '../managers/managers.js';
import { MEMBERS_ARGUMENT } from '../principals/inputs.js';
import { PrincipalPage, type RelatedPages, relatedPrincipals } from '../principals/related-pages.js';
import { Group } from './group.entity.js';
import { GroupsService } from './groups.service.js';

@ObjectType({ description: 'A page of groups.' })
class GroupPage extends PageOf(Group) {}

@InputType({ description: 'A new group.' })
class CreateGroupInput {
  @Field(() => String, { description: 'Up to 128 of a-z, 0-9 and `._+-`. It cannot be changed or used again.' })
  name!: string;

  @Field(() => String, { nullable: true, description: 'What it is for, in up to 4,096 characters.' })
  description?: string | null;
}

@InputType({ description: 'What to change of a group.' })
class UpdateGroupInput {
  @Field(() => String, { description: 'What it is for, in up to 4,096 characters.' })
  description!: string;
}

const GROUP = { description: 'Its name, short or in full.' };

/** A `Group` reaches only administrators, auditors and its managers, so its fields need no further check. */
@Resolver(() => Group)
export class GroupsResolver {
  private readonly membersOf: RelatedPages<string>;
  private readonly managersOf: RelatedPages<string>;

  constructor(
    private readonly service: GroupsService,
    database: Database,
  ) {
    this.managersOf = relatedPrincipals(database, MANAGERS_OF);
    this.membersOf = relatedPrincipals(
      database,
      'SELECT member AS key FROM group_members WHERE group_principal = asked.parent',
    );
  }

  @Query(() => Group, { nullable: true, description: 'One group, or null if the caller may see none of that name.' })
  @Access(signedIn)
  group(@Caller() session: Session, @Args('name', GROUP) name: string): Promise<Group | null> {
    return this.service.find(session, name);
  }

  @Query(() => GroupPage, {
    description: 'The groups that the caller manages, by name. Administrators and auditors see all.',
  })
  @Access(signedIn)
  groups(@Caller() session: Session, @Args() args: SearchArgs): Promise<Page<Group>> {
    return this.service.list(session, args);
  }

  @Mutation(() => Group, { description: 'Creates an empty group.' })
  @Access(administrator)
  createGroup(
    @Caller() session: Session,
    @Args('input', { description: 'The new group.' }) input: CreateGroupInput,
  ): Promise<Group> {
    return this.service.create(session.user, input);
  }

  @Mutation(() => Group, { description: 'Changes a group. For its managers and administrators.' })
  @Access(signedIn)
  updateGroup(
    @Caller() session: Session,
    @Args('group', GROUP) group: string,
    @Args('input', { description: 'The change.' }) input: UpdateGroupInput,
  ): Promise<Group> {
    return this.service.describe(session, group, input.description);
  }

  @Mutation(() => Group, {
    description: 'Adds users and groups, all or none. A cycle is refused. For its managers and administrators.',
  })
  @Access(signedIn)
  addGroupMembers(
    @Caller() session: Session,
    @Args('group', GROUP) group: string,
    @Args('members', MEMBERS_ARGUMENT) members: string[],
  ): Promise<Group> {
    return this.service.addMembers(session, group, members);
  }

  @Mutation(() => Group, {
    description:
      'Takes users and groups out, and tells the domains that relied on them. For its managers and administrators.',
  })
  @Access(signedIn)
  removeGroupMembers(
    @Caller() session: Session,
    @Args('group', GROUP) group: string,
    @Args('members', MEMBERS_ARGUMENT) members: string[],
  ): Promise<Group> {
    return this.service.removeMembers(session, group, members);
  }

  @Mutation(() => Group, { description: "Lets users and groups change this group's members." })
  @Access(administrator)
  addGroupManagers(
    @Caller() session: Session,
    @Args('group', GROUP) group: string,
    @Args('managers', MEMBERS_ARGUMENT) managers: string[],
  ): Promise<Group> {
    return this.service.changeManagers(session, 'addManagers', group, managers);
  }

  @Mutation(() => Group, { description: 'Takes that right away.' })
  @Access(administrator)
  removeGroupManagers(
    @Caller() session: Session,
    @Args('group', GROUP) group: string,
    @Args('managers', MEMBERS_ARGUMENT) managers: string[],
  ): Promise<Group> {
    return this.service.changeManagers(session, 'removeManagers', group, managers);
  }

  @Mutation(() => Boolean, { description: 'Deletes a group. Its name is not given out again.' })
  @Access(administrator)
  async deleteGroup(@Caller() session: Session, @Args('group', GROUP) group: string): Promise<boolean> {
    await this.service.delete(session.user, group);
    return true;
  }

  @ResolveField(() => PrincipalPage, { description: 'The users and groups that may change its members.' })
  @Access(signedIn)
  managers(
    @Parent() group: Group,
    @Args() args: SearchArgs,
    @Context() context: RequestContext,
  ): Promise<Page<string>> {
    return this.managersOf(context, group.principal, args);
  }

  @ResolveField(() => PrincipalPage, { description: 'The users and groups that are directly in it.' })
  @Access(signedIn)
  members(@Parent() group: Group, @Args() args: SearchArgs, @Context() context: RequestContext): Promise<Page<string>> {
    return this.membersOf(context, group.principal, args);
  }
}
