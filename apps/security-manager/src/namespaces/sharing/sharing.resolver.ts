import { Args, Context, Mutation, Parent, Query, ResolveField, Resolver } from '@nestjs/graphql';
import { batched, type RequestContext } from '#graphql-api';
import { Access, Caller } from '#service';
import { administrator, type Session, signedIn } from '#service-api';
import { DOMAIN_DEFAULTS } from '../../ledger/sharing/sharing-rules.js';
import { Namespace } from '../namespace.entity.js';
import { SharingService } from './sharing.service.js';
import { Sharing, SharingChange, SharingInput } from './sharing.types.js';

const CHANGES = { type: () => SharingInput, description: 'What to change.' };

@Resolver(() => Namespace)
export class SharingResolver {
  private readonly sharingOf = batched(async (names: readonly string[]) => names.map(await this.service.views(names)));

  constructor(private readonly service: SharingService) {}

  @ResolveField(() => Sharing, { description: 'The sharing rules that are in force in it.' })
  @Access(signedIn)
  sharing(@Parent() { name }: Namespace, @Context() context: RequestContext): Promise<Sharing> {
    return this.sharingOf(context, name);
  }

  @Query(() => Sharing, { description: 'The sharing rules of every namespace that does not have its own.' })
  @Access(signedIn)
  defaultSharing(): Promise<Sharing> {
    return this.service.view(DOMAIN_DEFAULTS);
  }

  @Mutation(() => SharingChange, {
    description: 'Changes its sharing rules, and revokes what no longer complies. For its owners and administrators.',
  })
  @Access(signedIn)
  setNamespaceSharing(
    @Caller() session: Session,
    @Args('namespace', { type: () => String, description: 'The namespace, short or in full.' }) namespace: string,
    @Args('input', CHANGES) input: SharingInput,
  ): Promise<SharingChange> {
    return this.service.setOfNamespace(session, namespace, { ...input });
  }

  @Mutation(() => SharingChange, { description: "Changes the domain's defaults, and revokes what no longer complies." })
  @Access(administrator)
  setDefaultSharing(@Caller() session: Session, @Args('input', CHANGES) input: SharingInput): Promise<SharingChange> {
    return this.service.set(session.user, DOMAIN_DEFAULTS, { ...input });
  }
}
