import {
  Args,
  Context,
  Field,
  InputType,
  Int,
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
import { administrator, administratorOrAuditor, type Session } from '#service-api';
import { mappingsOf } from './outside-beliefs.js';
import { GroupMapping, OutsideIssuer } from './outside-issuer.entity.js';
import { MAX_MAPPINGS, type NewOutsideIssuer, OutsideIssuersService } from './outside-issuers.service.js';

@ObjectType({ description: 'A page of outside issuers.' })
class OutsideIssuerPage extends PageOf(OutsideIssuer) {}

@InputType({ description: 'An OpenID Connect issuer to trust as a domain.' })
class CreateOutsideIssuerInput implements NewOutsideIssuer {
  @Field(() => String, { description: "The domain name that its users get. It cannot be a Hansa domain's." })
  domain!: string;

  @Field(() => String, { description: 'Its URL, exactly as in the `iss` of its tokens.' })
  issuer!: string;

  @Field(() => String, { description: 'What the `aud` of a token must hold.' })
  audience!: string;

  @Field(() => String, { defaultValue: 'sub', description: 'The claim that names the user, and is never reassigned.' })
  subjectClaim!: string;

  @Field(() => String, { defaultValue: 'groups', description: 'The claim that lists groups, such as `wlcg.groups`.' })
  groupsClaim!: string;

  @Field(() => Int, { defaultValue: 3600, description: "The longest that its users' credentials last, up to 7 days." })
  credentialSeconds!: number;

  @Field(() => [GroupMapping], { defaultValue: [], description: `Up to ${MAX_MAPPINGS} mappings of its groups.` })
  mappings!: GroupMapping[];
}

const DOMAIN = { description: 'The domain name that the issuer is trusted as.' };

@Resolver(() => OutsideIssuer)
export class OutsideIssuersResolver {
  private readonly loadMappings = batched(async (domains: readonly string[]) => {
    const all = await mappingsOf(this.database, domains);
    return domains.map((domain) => all.filter((mapping) => mapping.domain === domain));
  });

  constructor(
    private readonly service: OutsideIssuersService,
    private readonly database: Database,
  ) {}

  @Query(() => OutsideIssuer, { nullable: true, description: 'One outside issuer, or null.' })
  @Access(administratorOrAuditor)
  outsideIssuer(@Args('domain', DOMAIN) domain: string): Promise<OutsideIssuer | null> {
    return this.service.find(domain);
  }

  @Query(() => OutsideIssuerPage, { description: 'The trusted outside issuers, by domain name.' })
  @Access(administratorOrAuditor)
  outsideIssuers(@Args() args: SearchArgs): Promise<Page<OutsideIssuer>> {
    return this.service.list(args);
  }

  @Mutation(() => OutsideIssuer, {
    description: "Accepts an issuer's access tokens as assertions. It must be reachable.",
  })
  @Access(administrator)
  createOutsideIssuer(
    @Caller() session: Session,
    @Args('input', { description: 'The issuer.' }) input: CreateOutsideIssuerInput,
  ): Promise<OutsideIssuer> {
    return this.service.create(session.user, input);
  }

  @Mutation(() => OutsideIssuer, {
    description: "Replaces an issuer's mappings, and revokes what rested on the old ones.",
  })
  @Access(administrator)
  setOutsideIssuerMappings(
    @Caller() session: Session,
    @Args('domain', DOMAIN) domain: string,
    @Args('mappings', { type: () => [GroupMapping], description: `All of them, up to ${MAX_MAPPINGS}.` })
    mappings: GroupMapping[],
  ): Promise<OutsideIssuer> {
    return this.service.setMappings(session.user, domain, mappings);
  }

  @Mutation(() => OutsideIssuer, { description: "Stops trusting an issuer, and revokes its users' credentials." })
  @Access(administrator)
  removeOutsideIssuer(@Caller() session: Session, @Args('domain', DOMAIN) domain: string): Promise<OutsideIssuer> {
    return this.service.remove(session.user, domain);
  }

  @ResolveField(() => [GroupMapping], { description: 'Which of its groups count as which virtual groups.' })
  @Access(administratorOrAuditor)
  mappings(@Parent() { domain }: OutsideIssuer, @Context() context: RequestContext): Promise<GroupMapping[]> {
    return this.loadMappings(context, domain);
  }
}
