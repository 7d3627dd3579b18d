import {
  Args,
  ArgsType,
  Context,
  Field,
  GraphQLISODateTime,
  ID,
  Int,
  Mutation,
  ObjectType,
  Parent,
  Query,
  ResolveField,
  Resolver,
} from '@nestjs/graphql';
import { Database } from '#database';
import { mapPage, type Page, PageArgs, PageOf, type RequestContext } from '#graphql-api';
import { Problem } from '#problem';
import { Access, Caller, ServiceSettings } from '#service';
import { hasRole, type Role, type Session, signedIn } from '#service-api';
import { principalOf } from '../../directory/principals/inputs.js';
import { type RelatedPages, relatedPages } from '../../directory/principals/related-pages.js';
import { User } from '../../directory/users/user.entity.js';
import { SessionsService } from './sessions.service.js';

@ObjectType('Session', { description: 'One sign-in that has not ended.' })
class SessionType {
  @Field(() => ID, { description: 'Identifies it. It is not the token.' })
  id!: string;

  @Field(() => String, { description: 'Whose it is.' })
  user!: string;

  @Field(() => String, { description: 'How it began: `password`, `secret`, `certificate` or `oidc`.' })
  method!: string;

  @Field(() => String, { nullable: true, description: 'Where it began.' })
  address!: string | null;

  @Field(() => String, { nullable: true, description: 'What the program called itself.' })
  userAgent!: string | null;

  @Field(() => GraphQLISODateTime, { description: 'When it began.' })
  createdAt!: Date;

  @Field(() => GraphQLISODateTime, { description: 'When it ends by itself.' })
  expiresAt!: Date;

  @Field(() => Boolean, { description: 'Whether this request was made with it.' })
  current!: boolean;
}

@ObjectType({ description: 'A page of sessions.' })
class SessionPage extends PageOf(SessionType) {}

const WHOSE = {
  type: (): StringConstructor => String,
  nullable: true,
  description: 'The user. By default, the caller.',
};

@ArgsType()
class SessionsArgs extends PageArgs {
  @Field(() => String, { nullable: true, description: WHOSE.description })
  user?: string | null;
}

const SESSIONS = `
  SELECT to_char(created_at AT TIME ZONE 'UTC', 'YYYYMMDDHH24MISSUS') || id::text COLLATE "C" AS key, id, user_principal AS "user",
         method, address, user_agent AS "userAgent", created_at AS "createdAt", expires_at AS "expiresAt"
  FROM sessions WHERE user_principal = asked.parent AND expires_at > now()`;

@Resolver(() => User)
export class SessionsResolver {
  private readonly sessionsOf: RelatedPages<SessionType>;

  constructor(
    private readonly service: SessionsService,
    private readonly settings: ServiceSettings,
    database: Database,
  ) {
    this.sessionsOf = relatedPages<SessionType & { key: string }>(database, SESSIONS);
  }

  @Query(() => SessionPage, {
    name: 'sessions',
    description: "The caller's sessions, oldest first. Administrators and auditors can see anyone's.",
  })
  @Access(signedIn)
  list(
    @Caller() session: Session,
    @Args() args: SessionsArgs,
    @Context() context: RequestContext,
  ): Promise<Page<SessionType>> {
    return this.sessions(
      session,
      { principal: this.whose(session, args.user, 'administrator', 'auditor') },
      args,
      context,
    );
  }

  @Mutation(() => Boolean, { description: "Ends one of the caller's sessions. An administrator can end anyone's." })
  @Access(signedIn)
  async endSession(
    @Caller() session: Session,
    @Args('id', { type: () => ID, description: 'Its id.' }) id: string,
  ): Promise<boolean> {
    await this.service.endOne(session, id);
    return true;
  }

  @Mutation(() => Int, {
    description: "Ends and counts all of the caller's sessions but this one. An administrator can end anyone's.",
  })
  @Access(signedIn)
  endSessions(@Caller() session: Session, @Args('user', WHOSE) user?: string | null): Promise<number> {
    return this.service.endAll(session, this.whose(session, user, 'administrator'));
  }

  @ResolveField(() => SessionPage, { description: 'The sign-ins that have not ended, oldest first.' })
  @Access(signedIn)
  async sessions(
    @Caller() session: Session,
    @Parent() user: Pick<User, 'principal'>,
    @Args() args: PageArgs,
    @Context() context: RequestContext,
  ): Promise<Page<SessionType>> {
    return mapPage(await this.sessionsOf(context, user.principal, args), (one) => ({
      ...one,
      current: one.id === session.id,
    }));
  }

  private whose(session: Session, name: string | null | undefined, ...roles: Role[]): string {
    const user = principalOf('user', name ?? session.user, this.settings.domain);
    if (user === session.user || hasRole(session, ...roles)) return user;
    throw new Problem('forbidden', `Only ${user} and administrators have a say over those sessions. Leave "user" out.`);
  }
}
