import {
  Args,
  ArgsType,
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
import { type Page, PageOf, SearchArgs } from '#graphql-api';
import { Access, Caller } from '#service';
import { type Session, signedIn } from '#service-api';
import { Grantees } from '../grants/grantees.js';
import { PENDING_DCS, WARNINGS } from '../settled.js';
import { Ban } from './ban.entity.js';
import { BansService, MAX_REASON_LENGTH, type NewBan } from './bans.service.js';

@ObjectType({ description: 'A page of bans.' })
class BanPage extends PageOf(Ban) {}

@ObjectType({ description: 'A ban, and how far its change has taken effect.' })
class ChangedBan extends Ban {
  @Field(() => [String], PENDING_DCS)
  pendingDcs!: string[] | null;
}

@ArgsType()
class BansArgs extends SearchArgs {
  @Field(() => String, {
    nullable: true,
    description: 'Only those made for this namespace. By default every ban, for administrators and auditors.',
  })
  namespace?: string | null;
}

@InputType({ description: 'A new ban.' })
class CreateBanInput implements NewBan {
  @Field(() => String, { description: 'A `user:…` or a `domain:…`, which need not be paired.' })
  principal!: string;

  @Field(() => String, {
    description: `Why, in up to ${MAX_REASON_LENGTH} characters. Those who are banned can read it.`,
  })
  reason!: string;

  @Field(() => String, {
    nullable: true,
    description: 'The namespace, short or in full. By default all of them, for administrators.',
  })
  namespace?: string | null;
}

@Resolver(() => Ban)
export class BansResolver {
  constructor(private readonly service: BansService) {}

  @Query(() => BanPage, { description: "Bans, oldest first. For a namespace's owners, administrators and auditors." })
  @Access(signedIn)
  bans(@Caller() session: Session, @Args() args: BansArgs): Promise<Page<Ban>> {
    return this.service.list(session, args);
  }

  @Mutation(() => ChangedBan, {
    description: "Bans a user or a domain, and revokes what they hold. For the namespace's owners and administrators.",
  })
  @Access(signedIn)
  createBan(
    @Caller() session: Session,
    @Args('input', { description: 'The new ban.' }) input: CreateBanInput,
  ): Promise<ChangedBan> {
    return this.service.create(session, input);
  }

  @Mutation(() => Ban, { description: 'Lifts a ban, and returns it. What it revoked stays revoked.' })
  @Access(signedIn)
  deleteBan(
    @Caller() session: Session,
    @Args('id', { type: () => ID, description: 'Its id.' }) id: string,
  ): Promise<Ban> {
    return this.service.delete(session, id);
  }
}

@Resolver(() => ChangedBan)
export class BanWarningsResolver {
  constructor(private readonly grantees: Grantees) {}

  @ResolveField(() => [String], WARNINGS)
  @Access(signedIn)
  warnings(@Parent() { principal }: Ban): Promise<string[]> {
    return this.grantees.warnings(principal);
  }
}
