import { Args, ArgsType, Field, Float, Int, Mutation, ObjectType, Query, Resolver } from '@nestjs/graphql';
import { type Page, PageOf, SearchArgs } from '#graphql-api';
import type { LimitKind } from '#names';
import { Access, Caller } from '#service';
import { administrator, administratorOrAuditor, type Session } from '#service-api';
import { DcProcesses } from '../dcs/dc-processes.js';
import { Limit, LimitKindEnum } from './limit.entity.js';
import { type Limited, LimitsService } from './limits.service.js';

@ObjectType({ description: 'A page of limits.' })
class LimitPage extends PageOf(Limit) {}

@ObjectType({ description: 'A limit that was set or removed.' })
class ChangedLimit extends Limit {
  @Field(() => [String], { description: 'The DCs that have not yet heard of the change.' })
  pendingDcs!: string[];
}

@ArgsType()
class LimitedArgs implements Limited {
  @Field(() => LimitKindEnum, { description: 'What it counts by.' })
  kind!: LimitKind;

  @Field(() => String, { nullable: true, description: 'A user, handle, domain or address. Without it, the default.' })
  name?: string | null;
}

@ArgsType()
class SetLimitArgs extends LimitedArgs {
  @Field(() => Int, { nullable: true, description: 'From 1 to a million. Without it, any number.' })
  requestsPerSecond?: number | null;

  @Field(() => Float, { nullable: true, description: 'At least 1,024. Without it, any speed.' })
  bytesPerSecond?: number | null;

  @Field(() => Int, { nullable: true, description: 'From 1 to a million. Without it, any number.' })
  connections?: number | null;
}

@Resolver()
export class LimitsResolver {
  constructor(
    private readonly service: LimitsService,
    private readonly processes: DcProcesses,
  ) {}

  @Query(() => LimitPage, { description: 'The limits that are set, by kind, each default first.' })
  @Access(administratorOrAuditor)
  limits(@Args() args: SearchArgs): Promise<Page<Limit>> {
    return this.service.list(args);
  }

  @Mutation(() => ChangedLimit, { description: 'Sets or replaces a limit. A named one replaces the default whole.' })
  @Access(administrator)
  async setLimit(@Caller() session: Session, @Args() args: SetLimitArgs): Promise<ChangedLimit> {
    return { ...(await this.service.set(session.user, args)), ...(await this.processes.pendingFor(null)) };
  }

  @Mutation(() => ChangedLimit, { description: 'Removes a limit. The default applies again to whom it named.' })
  @Access(administrator)
  async removeLimit(@Caller() session: Session, @Args() args: LimitedArgs): Promise<ChangedLimit> {
    return { ...(await this.service.remove(session.user, args)), ...(await this.processes.pendingFor(null)) };
  }
}
