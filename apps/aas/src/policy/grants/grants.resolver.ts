import {
  Args,
  ArgsType,
  Field,
  GraphQLISODateTime,
  ID,
  InputType,
  Mutation,
  ObjectType,
  Parent,
  Query,
  ResolveField,
  Resolver,
} from '@nestjs/graphql';
import { GRANTABLE_OPERATIONS } from '#capability';
import { type Page, PageOf, SelectorType } from '#graphql-api';
import { formatPrincipal } from '#names';
import { Access, Caller } from '#service';
import { type Session, signedIn } from '#service-api';
import { NamespaceArgs } from '../namespace-args.js';
import { NamespaceRights } from '../namespace-rights.js';
import { PENDING_DCS, WARNINGS } from '../settled.js';
import { Grant } from './grant.entity.js';
import { Grantees } from './grantees.js';
import { GrantsService, type NewGrant } from './grants.service.js';
import { MAX_SELECTOR_BYTES } from './inputs.js';

@ObjectType({ description: 'A page of grants.' })
class GrantPage extends PageOf(Grant) {}

@ObjectType({ description: 'A grant, and how far its change has taken effect.' })
class ChangedGrant extends Grant {
  @Field(() => [String], PENDING_DCS)
  pendingDcs!: string[] | null;
}

@ArgsType()
class GrantsArgs extends NamespaceArgs {
  @Field(() => String, { nullable: true, description: 'Only those that name this principal.' })
  principal?: string | null;
}

@InputType({ description: 'A new grant.' })
class CreateGrantInput implements NewGrant {
  @Field(() => String, { description: 'The namespace, short or in full.' })
  namespace!: string;

  @Field(() => String, {
    description:
      'A `group:…` of this domain, or a `user:…`, `vgroup:…` or `domain:…` of this or a paired domain; or `public`, which may only read, list and resize.',
  })
  principal!: string;

  @Field(() => [String], { nullable: true, description: `One or more of ${GRANTABLE_OPERATIONS.join(', ')}.` })
  operations?: string[] | null;

  @Field(() => String, { nullable: true, description: 'An action group of the namespace, instead of `operations`.' })
  actionGroup?: string | null;

  @Field(() => SelectorType, {
    nullable: true,
    description: `Which objects, in up to ${MAX_SELECTOR_BYTES} bytes. By default, the whole namespace.`,
  })
  objects?: SelectorType | null;

  @Field(() => String, { nullable: true, description: 'An object group of the namespace, instead of `objects`.' })
  objectGroup?: string | null;

  @Field(() => GraphQLISODateTime, { nullable: true, description: 'When it ends. By default, never.' })
  until?: Date | null;
}

@Resolver(() => Grant)
export class GrantsResolver {
  constructor(private readonly service: GrantsService) {}

  @Query(() => Grant, { nullable: true, description: 'One grant, or null if the caller may read none with that id.' })
  @Access(signedIn)
  grant(
    @Caller() session: Session,
    @Args('id', { type: () => ID, description: 'Its id.' }) id: string,
  ): Promise<Grant | null> {
    return this.service.find(session, id);
  }

  @Query(() => GrantPage, {
    description: "A namespace's grants, oldest first. For its owners, administrators and auditors.",
  })
  @Access(signedIn)
  grants(@Caller() session: Session, @Args() args: GrantsArgs): Promise<Page<Grant>> {
    return this.service.list(session, args);
  }

  @Mutation(() => ChangedGrant, { description: "Makes a grant. For the namespace's owners and administrators." })
  @Access(signedIn)
  createGrant(
    @Caller() session: Session,
    @Args('input', { description: 'The new grant.' }) input: CreateGrantInput,
  ): Promise<ChangedGrant> {
    return this.service.create(session, input);
  }

  @Mutation(() => ChangedGrant, {
    description: 'Deletes a grant, and returns it. Credentials that no other grant covers are revoked.',
  })
  @Access(signedIn)
  deleteGrant(
    @Caller() session: Session,
    @Args('id', { type: () => ID, description: 'Its id.' }) id: string,
  ): Promise<ChangedGrant> {
    return this.service.delete(session, id);
  }
}

@Resolver(() => ChangedGrant)
export class GrantWarningsResolver {
  constructor(
    private readonly grantees: Grantees,
    private readonly rights: NamespaceRights,
  ) {}

  @Query(() => [String], {
    description: "The warnings that a grant or ban would get. For the namespace's owners and administrators.",
  })
  @Access(signedIn)
  async principalWarnings(
    @Caller() session: Session,
    @Args('namespace', { description: 'The namespace, short or in full.' }) namespace: string,
    @Args('principal', { description: 'Whom it would name.' }) principal: string,
  ): Promise<string[]> {
    await this.rights.authorize(session, 'manage', namespace);
    return this.grantees.warnings(formatPrincipal(this.grantees.parse(principal)));
  }

  @ResolveField(() => [String], WARNINGS)
  @Access(signedIn)
  warnings(@Parent() { principal }: Grant): Promise<string[]> {
    return this.grantees.warnings(principal);
  }
}
