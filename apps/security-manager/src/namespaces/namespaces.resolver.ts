import {
  Args,
  ArgsType,
  Context,
  Field,
  ID,
  InputType,
  Mutation,
  ObjectType,
  Parent,
  Query,
  ResolveField,
  Resolver,
} from '@nestjs/graphql';
import { Database } from '#database';
import { batched, type Page, PageOf, type RequestContext, SearchArgs } from '#graphql-api';
import { Access, Caller } from '#service';
import { administrator, hasNamespaceRight, type Session, signedIn } from '#service-api';
import { DcProcesses } from '../storage/dcs/dc-processes.js';
import { Dc } from '../storage/dcs/dc.entity.js';
import { Namespace } from './namespace.entity.js';
import { MAX_OWNERS, NamespacesService, type NewNamespace } from './namespaces.service.js';

const OWNERS = `Up to ${MAX_OWNERS} of this domain's \`user:…\` and \`group:…\`. A bare name is a user's.`;

@ObjectType({ description: 'A page of namespaces.' })
class NamespacePage extends PageOf(Namespace) {}

@ArgsType()
class NamespacesArgs extends SearchArgs {
  @Field(() => Boolean, { nullable: true, description: 'Also those that are deleted, until every DC has erased them.' })
  includeDeleted?: boolean | null;
}

@InputType({ description: 'A new namespace.' })
class CreateNamespaceInput implements NewNamespace {
  @Field(() => String, { description: 'An S3 bucket name. It cannot be changed or used again.' })
  name!: string;

  @Field(() => [String], { nullable: true, description: `${OWNERS} By default, the caller.` })
  owners?: string[] | null;

  @Field(() => [String], {
    nullable: true,
    description: 'The DCs to place it on. By default every enrolled one, or if there is none, the first to enrol.',
  })
  dcs?: string[] | null;
}

@Resolver(() => Namespace)
export class NamespacesResolver {
  private readonly dcsOf: (context: RequestContext, namespace: string) => Promise<Dc[]>;
  private readonly isBehind: (context: RequestContext, dc: string) => Promise<boolean>;

  constructor(
    private readonly service: NamespacesService,
    database: Database,
    processes: DcProcesses,
  ) {
    this.isBehind = batched(async (ids: readonly string[]) => {
      const behind = await processes.awaitDelivery([...new Set(ids)], 0);
      return ids.map((id) => behind.includes(id));
    });
    this.dcsOf = batched(async (names: readonly string[]) => {
      const placed = await database.rows<Dc & { namespace: string }>(
        `SELECT namespace, id, url, operator, retiring, retired_at AS "retiredAt", enrolled_at AS "enrolledAt", dcs.created_at AS "createdAt"
         FROM placements JOIN dcs ON id = dc WHERE namespace = ANY ($1) ORDER BY id`,
        [names],
      );
      return names.map((name) => placed.filter(({ namespace }) => namespace === name));
    });
  }

  @Query(() => Namespace, {
    nullable: true,
    description: 'One namespace, or null if the caller has none of that name.',
  })
  @Access(signedIn)
  async namespace(
    @Caller() session: Session,
    @Args('name', { description: 'The name, short or in full.' }) name: string,
    @Args('includeDeleted', { type: () => Boolean, nullable: true, description: 'Even if it is deleted.' })
    includeDeleted?: boolean | null,
  ): Promise<Namespace | null> {
    const namespace = await this.service.find(name, includeDeleted ? 'or deleted' : 'live');
    return namespace && hasNamespaceRight(session, 'read', namespace.owners) ? namespace : null;
  }

  @Query(() => NamespacePage, {
    description: 'Those that the caller owns, by name. Administrators and auditors see all.',
  })
  @Access(signedIn)
  namespaces(@Caller() session: Session, @Args() args: NamespacesArgs): Promise<Page<Namespace>> {
    return this.service.list(session, args, args.includeDeleted ? 'or deleted' : 'live');
  }

  @Mutation(() => Namespace, { description: 'Creates a namespace, and waits for its reachable DCs to learn of it.' })
  @Access(administrator)
  createNamespace(
    @Caller() session: Session,
    @Args('input', { description: 'The new namespace.' }) input: CreateNamespaceInput,
  ): Promise<Namespace> {
    return this.service.create(session.user, input);
  }

  @Mutation(() => Namespace, { description: "Replaces a namespace's owners. For its owners and administrators." })
  @Access(signedIn)
  setNamespaceOwners(
    @Caller() session: Session,
    @Args('namespace', { description: 'Its name, short or in full.' }) namespace: string,
    @Args('owners', { type: () => [String], description: OWNERS }) owners: string[],
  ): Promise<Namespace> {
    return this.service.setOwners(session, namespace, owners);
  }

  @ResolveField(() => [Dc], { description: 'The DCs that it is placed on.' })
  @Access(signedIn)
  dcs(@Parent() namespace: Namespace, @Context() context: RequestContext): Promise<Dc[]> {
    return this.dcsOf(context, namespace.name);
  }

  @ResolveField(() => [ID], { description: 'Those of its DCs that have not confirmed all that they have been told.' })
  @Access(signedIn)
  async pendingDcs(@Parent() namespace: Namespace, @Context() context: RequestContext): Promise<string[]> {
    const ids = (await this.dcsOf(context, namespace.name)).map(({ id }) => id);
    const behind = await Promise.all(ids.map((id) => this.isBehind(context, id)));
    return ids.filter((_, index) => behind[index]);
  }
}
