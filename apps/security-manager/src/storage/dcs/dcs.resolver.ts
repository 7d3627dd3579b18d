import {
  Args,
  Context,
  Field,
  Float,
  GraphQLISODateTime,
  ID,
  InputType,
  Mutation,
  ObjectType,
  Parent,
  Query,
  registerEnumType,
  ResolveField,
  Resolver,
} from '@nestjs/graphql';
import { batched, type Page, PageOf, type RequestContext, SearchArgs } from '#graphql-api';
import { Access, Caller } from '#service';
import { administrator, administratorOrAuditor, type Session, signedIn } from '#service-api';
import { type DcProcess, DcProcesses } from './dc-processes.js';
import { Dc } from './dc.entity.js';
import { DcsService, type Enrolment, MAX_DC_TROUBLES } from './dcs.service.js';

@ObjectType({ description: 'A page of DCs.' })
class DcPage extends PageOf(Dc) {}

@InputType({ description: 'A new DC.' })
class CreateDcInput {
  @Field(() => String, { description: 'Up to 63 of a-z, 0-9 and `-`. It cannot be changed.' })
  id!: string;

  @Field(() => String, { nullable: true, description: 'The paired domain that will run it. By default, this one.' })
  operator?: string | null;
}

@ObjectType({ description: 'What a DC needs to enrol.' })
class DcEnrolment implements Enrolment {
  @Field(() => Dc, { description: 'The DC that it is for.' })
  dc!: Dc;

  @Field(() => String, { description: 'Give it to the DC at its first start. It works once and is shown only now.' })
  enrolmentToken!: string;

  @Field(() => GraphQLISODateTime, { description: 'When the token stops working.' })
  expiresAt!: Date;
}

@ObjectType('DcProcess', { description: 'One running process of a DC.' })
class DcProcessType {
  @Field(() => ID, { description: 'Chosen by the process when it starts.' })
  id!: string;

  @Field(() => GraphQLISODateTime, { description: 'When it last asked for keys and revocations.' })
  lastContactAt!: Date;

  @Field(() => Boolean, { description: 'Whether it is following them now.' })
  reachable!: boolean;
}

const DcStateEnum = { WAITING: 'waiting', ACTIVE: 'active', RETIRING: 'retiring', RETIRED: 'retired' } as const;

registerEnumType(DcStateEnum, {
  name: 'DcState',
  description: 'Where a DC is in its life.',
  valuesMap: {
    WAITING: { description: 'It has not enrolled yet.' },
    ACTIVE: { description: 'Namespaces can be placed on it.' },
    RETIRING: { description: 'Its namespaces are draining.' },
    RETIRED: { description: 'It holds nothing, and can be switched off.' },
  },
});

@Resolver(() => Dc)
export class DcsResolver {
  private readonly lagOf: (context: RequestContext, dc: string) => Promise<number | null>;
  private readonly troublesOf: (context: RequestContext, dc: string) => Promise<string[]>;
  private readonly isEarlier: (context: RequestContext, dc: string) => Promise<boolean>;
  private readonly processesOf: (context: RequestContext, dc: string) => Promise<DcProcess[]>;

  constructor(
    private readonly service: DcsService,
    processes: DcProcesses,
  ) {
    this.lagOf = batched((ids: readonly string[]) => service.lagsOf(ids));
    this.troublesOf = batched((ids: readonly string[]) => service.troublesOf(ids));
    this.isEarlier = batched((ids: readonly string[]) => service.runEarlierRelease(ids));
    this.processesOf = batched(async (ids: readonly string[]) => {
      const found = await processes.of(ids);
      return ids.map((id) => found.filter(({ dc }) => dc === id));
    });
  }

  @Query(() => Dc, { nullable: true, description: 'One DC, or null if there is none with that id.' })
  @Access(administratorOrAuditor)
  dc(@Args('id', { type: () => ID, description: 'Its id.' }) id: string): Promise<Dc | null> {
    return this.service.find(id);
  }

  @Query(() => DcPage, { description: "The domain's DCs, by id." })
  @Access(administratorOrAuditor)
  dcs(@Args() args: SearchArgs): Promise<Page<Dc>> {
    return this.service.list(args);
  }

  @Mutation(() => DcEnrolment, { description: 'Makes a place for a DC, and the token with which it takes it.' })
  @Access(administrator)
  createDc(
    @Caller() session: Session,
    @Args('input', { description: 'The new DC.' }) input: CreateDcInput,
  ): Promise<Enrolment> {
    return this.service.create(session.user, input.id, input.operator);
  }

  @Mutation(() => DcEnrolment, { description: 'Replaces the lost or expired token of a DC that has not enrolled.' })
  @Access(administrator)
  renewEnrolmentToken(
    @Caller() session: Session,
    @Args('dc', { type: () => ID, description: 'Its id.' }) dc: string,
  ): Promise<Enrolment> {
    return this.service.renewToken(session.user, dc);
  }

  @ResolveField(() => [DcProcessType], { description: 'Those heard from in the last day that have not stopped.' })
  @Access(administratorOrAuditor)
  processes(@Parent() dc: Dc, @Context() context: RequestContext): Promise<DcProcess[]> {
    return this.processesOf(context, dc.id);
  }

  @ResolveField(() => [String], {
    description: `Up to ${MAX_DC_TROUBLES} of its replicas' troubles, each after its namespace.`,
  })
  @Access(administratorOrAuditor)
  troubles(@Parent() dc: Dc, @Context() context: RequestContext): Promise<string[]> {
    return this.troublesOf(context, dc.id);
  }

  @ResolveField(() => Boolean, {
    description: 'Whether its reports are of a release that keeps no trash and only one copy.',
  })
  @Access(signedIn)
  earlierRelease(@Parent() dc: Dc, @Context() context: RequestContext): Promise<boolean> {
    return this.isEarlier(context, dc.id);
  }

  @Mutation(() => Dc, { description: 'Drains every namespace from a DC, which must not be the only one of any.' })
  @Access(administrator)
  retireDc(
    @Caller() session: Session,
    @Args('dc', { type: () => ID, description: 'Its id.' }) dc: string,
    @Args('force', {
      type: () => Boolean,
      nullable: true,
      description: 'Does not wait for the others to have everything. For a DC that is lost for good.',
    })
    force?: boolean | null,
    @Args('acceptLoss', {
      type: () => Boolean,
      nullable: true,
      description: 'With `force`: even if no replica that stays has ever had everything.',
    })
    acceptLoss?: boolean | null,
  ): Promise<Dc> {
    return this.service.retire(session.user, dc, { force, acceptLoss });
  }

  @ResolveField(() => DcStateEnum, { description: 'Where it is in its life.' })
  @Access(signedIn)
  state(@Parent() { enrolledAt, retiring, retiredAt }: Dc): string {
    if (retiring) return retiredAt ? DcStateEnum.RETIRED : DcStateEnum.RETIRING;
    return enrolledAt ? DcStateEnum.ACTIVE : DcStateEnum.WAITING;
  }

  @ResolveField(() => Float, {
    nullable: true,
    description: 'The longest lag of its replicas, or the time since it fell silent. Null if it has none.',
  })
  @Access(signedIn)
  lagSeconds(@Parent() dc: Dc, @Context() context: RequestContext): Promise<number | null> {
    return this.lagOf(context, dc.id);
  }
}
