import { Args, ArgsType, Field, ObjectType, Parent, Query, ResolveField, Resolver } from '@nestjs/graphql';
import { type Page, PageOf, presentRule, RuleType, SearchArgs } from '#graphql-api';
import { Access, Caller } from '#service';
import { type Session, signedIn } from '#service-api';
import { IssuedCredential } from '../../ledger/issued-credential.entity.js';
import { NamespacesService } from '../../namespaces/namespaces.service.js';
import { Ledger } from './ledger.js';

@ObjectType({ description: 'A page of the ledger.' })
class IssuedCredentialPage extends PageOf(IssuedCredential) {}

@ArgsType()
class CredentialsArgs extends SearchArgs {
  @Field(() => String, { nullable: true, description: 'Only those for this namespace.' })
  namespace?: string | null;
}

@Resolver(() => IssuedCredential)
export class CredentialsResolver {
  constructor(
    private readonly ledger: Ledger,
    private readonly namespaces: NamespacesService,
  ) {}

  @Query(() => IssuedCredentialPage, {
    description:
      "The caller's credentials, newest first. Administrators, auditors and the named namespace's owners see everyone's.",
  })
  @Access(signedIn)
  async credentials(@Caller() session: Session, @Args() args: CredentialsArgs): Promise<Page<IssuedCredential>> {
    return this.ledger.list(await this.namespaces.ledgerView(session, args.namespace), args);
  }

  @ResolveField(() => [RuleType], { description: 'What its first link allows.' })
  @Access(signedIn)
  rules(@Parent() credential: IssuedCredential): RuleType[] {
    return credential.rules.map(presentRule);
  }
}
