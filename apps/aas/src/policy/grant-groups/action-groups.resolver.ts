import { Args, Field, InputType, Mutation, ObjectType, Query, Resolver } from '@nestjs/graphql';
import { GRANTABLE_OPERATIONS } from '#capability';
import { type Page, PageOf } from '#graphql-api';
import { Access, Caller } from '#service';
import { type Session, signedIn } from '#service-api';
import { parseOperations } from '../grants/inputs.js';
import { NamespaceArgs } from '../namespace-args.js';
import { PENDING_DCS } from '../settled.js';
import { ActionGroup } from './action-group.entity.js';
import { GrantGroupsService } from './grant-groups.service.js';
import { GroupArgs } from './group-args.js';
import { ACTION_GROUPS, type NamedGroup } from './group-kinds.js';

@ObjectType({ description: 'A page of action groups.' })
class ActionGroupPage extends PageOf(ActionGroup) {}

@ObjectType({ description: 'An action group, and how far its change has taken effect.' })
class ChangedActionGroup extends ActionGroup {
  @Field(() => [String], PENDING_DCS)
  pendingDcs!: string[] | null;
}

@InputType({ description: 'An action group.' })
class ActionGroupInput implements NamedGroup {
  @Field(() => String, { description: 'The namespace, short or in full.' })
  namespace!: string;

  @Field(() => String, { description: "The group's name." })
  name!: string;

  @Field(() => [String], { description: `One or more of ${GRANTABLE_OPERATIONS.join(', ')}.` })
  operations!: string[];
}

function fill(group: ActionGroup, { operations }: ActionGroupInput): void {
  group.operations = parseOperations(operations);
}

@Resolver(() => ActionGroup)
export class ActionGroupsResolver {
  constructor(private readonly service: GrantGroupsService) {}

  @Query(() => ActionGroup, { nullable: true, description: 'One action group, or null if there is none of that name.' })
  @Access(signedIn)
  actionGroup(@Caller() session: Session, @Args() args: GroupArgs): Promise<ActionGroup | null> {
    return this.service.find(session, ACTION_GROUPS, args);
  }

  @Query(() => ActionGroupPage, {
    description: "A namespace's action groups, by name. For its owners, administrators and auditors.",
  })
  @Access(signedIn)
  actionGroups(@Caller() session: Session, @Args() args: NamespaceArgs): Promise<Page<ActionGroup>> {
    return this.service.list(session, ACTION_GROUPS, args);
  }

  @Mutation(() => ActionGroup, { description: "Makes an action group. For the namespace's owners and administrators." })
  @Access(signedIn)
  createActionGroup(
    @Caller() session: Session,
    @Args('input', { description: 'The group, with all that it is to hold.' }) input: ActionGroupInput,
  ): Promise<ActionGroup> {
    return this.service.create(session, ACTION_GROUPS, input, (group) => fill(group, input));
  }

  @Mutation(() => ChangedActionGroup, {
    description: 'Replaces what an action group holds. Its grants change at once.',
  })
  @Access(signedIn)
  updateActionGroup(
    @Caller() session: Session,
    @Args('input', { description: 'The group, with all that it is to hold.' }) input: ActionGroupInput,
  ): Promise<ChangedActionGroup> {
    return this.service.update(session, ACTION_GROUPS, input, (group) => fill(group, input));
  }

  @Mutation(() => ActionGroup, { description: 'Deletes an action group that no grant names, and returns it.' })
  @Access(signedIn)
  deleteActionGroup(@Caller() session: Session, @Args() args: GroupArgs): Promise<ActionGroup> {
    return this.service.delete(session, ACTION_GROUPS, args);
  }
}
