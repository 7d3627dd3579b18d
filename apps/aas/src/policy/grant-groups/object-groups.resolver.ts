import { Args, Field, InputType, Mutation, ObjectType, Query, Resolver } from '@nestjs/graphql';
import { type Page, PageOf, SelectorType } from '#graphql-api';
import { Problem } from '#problem';
import { Access, Caller } from '#service';
import { anchorOf, type Session, signedIn } from '#service-api';
import { parseSelector } from '../grants/inputs.js';
import { NamespaceArgs } from '../namespace-args.js';
import { PENDING_DCS } from '../settled.js';
import { GrantGroupsService } from './grant-groups.service.js';
import { GroupArgs } from './group-args.js';
import { type NamedGroup, OBJECT_GROUPS } from './group-kinds.js';
import { ObjectGroup } from './object-group.entity.js';

const MAX_SELECTORS = 1000;

@ObjectType({ description: 'A page of object groups.' })
class ObjectGroupPage extends PageOf(ObjectGroup) {}

@ObjectType({ description: 'An object group, and how far its change has taken effect.' })
class ChangedObjectGroup extends ObjectGroup {
  @Field(() => [String], PENDING_DCS)
  pendingDcs!: string[] | null;
}

@InputType({ description: 'An object group.' })
class ObjectGroupInput implements NamedGroup {
  @Field(() => String, { description: 'The namespace, short or in full.' })
  namespace!: string;

  @Field(() => String, { description: "The group's name." })
  name!: string;

  @Field(() => [SelectorType], {
    description: `1 to ${MAX_SELECTORS} selectors. An object is in the group if it meets any.`,
  })
  objects!: SelectorType[];
}

function fill(group: ObjectGroup, { objects }: ObjectGroupInput): void {
  if (objects.length === 0 || objects.length > MAX_SELECTORS) {
    throw new Problem('limit_exceeded', `An object group holds 1 to ${MAX_SELECTORS} selectors. Change "objects".`);
  }
  group.selectors = objects.map((selector) => parseSelector(selector));
  group.anchors = group.selectors.map((selector) => anchorOf(selector));
}

@Resolver(() => ObjectGroup)
export class ObjectGroupsResolver {
  constructor(private readonly service: GrantGroupsService) {}

  @Query(() => ObjectGroup, { nullable: true, description: 'One object group, or null if there is none of that name.' })
  @Access(signedIn)
  objectGroup(@Caller() session: Session, @Args() args: GroupArgs): Promise<ObjectGroup | null> {
    return this.service.find(session, OBJECT_GROUPS, args);
  }

  @Query(() => ObjectGroupPage, {
    description: "A namespace's object groups, by name. For its owners, administrators and auditors.",
  })
  @Access(signedIn)
  objectGroups(@Caller() session: Session, @Args() args: NamespaceArgs): Promise<Page<ObjectGroup>> {
    return this.service.list(session, OBJECT_GROUPS, args);
  }

  @Mutation(() => ObjectGroup, { description: "Makes an object group. For the namespace's owners and administrators." })
  @Access(signedIn)
  createObjectGroup(
    @Caller() session: Session,
    @Args('input', { description: 'The group, with all that it is to hold.' }) input: ObjectGroupInput,
  ): Promise<ObjectGroup> {
    return this.service.create(session, OBJECT_GROUPS, input, (group) => fill(group, input));
  }

  @Mutation(() => ChangedObjectGroup, {
    description: 'Replaces what an object group holds. Its grants change at once.',
  })
  @Access(signedIn)
  updateObjectGroup(
    @Caller() session: Session,
    @Args('input', { description: 'The group, with all that it is to hold.' }) input: ObjectGroupInput,
  ): Promise<ChangedObjectGroup> {
    return this.service.update(session, OBJECT_GROUPS, input, (group) => fill(group, input));
  }

  @Mutation(() => ObjectGroup, { description: 'Deletes an object group that no grant names, and returns it.' })
  @Access(signedIn)
  deleteObjectGroup(@Caller() session: Session, @Args() args: GroupArgs): Promise<ObjectGroup> {
    return this.service.delete(session, OBJECT_GROUPS, args);
  }
}
