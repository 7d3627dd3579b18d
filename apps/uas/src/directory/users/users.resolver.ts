import { Args, Context, ObjectType, Parent, Query, ResolveField, Resolver } from '@nestjs/graphql';
import { Database } from '#database';
import { type Page, PageOf, type RequestContext, SearchArgs } from '#graphql-api';
import { Access, Caller, ServiceSettings } from '#service';
import { administratorOrAuditor, type Session, signedIn } from '#service-api';
import { groupsAbove, virtualGroupsAbove } from '../groups/nesting.js';
import { principalOf } from '../principals/inputs.js';
import { PrincipalPage, type RelatedPages, relatedPrincipals } from '../principals/related-pages.js';
import { User } from './user.entity.js';
import { UsersService } from './users.service.js';

@ObjectType({ description: 'A page of users.' })
class UserPage extends PageOf(User) {}

/** An ordinary user reaches a `User` only through `me`, so its fields need no further check. */
@Resolver(() => User)
export class UsersResolver {
  private readonly groupsOf: RelatedPages<string>;
  private readonly virtualGroupsOf: RelatedPages<string>;

  constructor(
    private readonly service: UsersService,
    private readonly settings: ServiceSettings,
    database: Database,
  ) {
    this.groupsOf = relatedPrincipals(database, groupsAbove('asked.parent'));
    this.virtualGroupsOf = relatedPrincipals(database, virtualGroupsAbove('asked.parent'));
  }

  @Query(() => User, { description: 'The user who is signed in.' })
  @Access(signedIn)
  me(@Caller() session: Session): Promise<User | null> {
    return this.service.find(session.user);
  }

  @Query(() => User, { nullable: true, description: 'One user, or null if there is none of that name.' })
  @Access(administratorOrAuditor)
  user(@Args('name', { description: 'The name, short or in full.' }) name: string): Promise<User | null> {
    return this.service.find(principalOf('user', name, this.settings.domain));
  }

  @Query(() => UserPage, { description: "The domain's users, by name." })
  @Access(administratorOrAuditor)
  users(@Args() args: SearchArgs): Promise<Page<User>> {
    return this.service.list(args);
  }

  @ResolveField(() => PrincipalPage, { description: 'The groups that the user is in, at any depth.' })
  @Access(signedIn)
  groups(@Parent() user: User, @Args() args: SearchArgs, @Context() context: RequestContext): Promise<Page<string>> {
    return this.groupsOf(context, user.principal, args);
  }

  @ResolveField(() => PrincipalPage, {
    description: 'The virtual groups that the user is contributed to, at any depth.',
  })
  @Access(signedIn)
  virtualGroups(
    @Parent() user: User,
    @Args() args: SearchArgs,
    @Context() context: RequestContext,
  ): Promise<Page<string>> {
    return this.virtualGroupsOf(context, user.principal, args);
  }
}
