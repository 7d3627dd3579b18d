import { Args, Field, InputType, Int, Mutation, ObjectType, Query, Resolver } from '@nestjs/graphql';
import { Access, Caller } from '#service';
import { type Session, signedIn } from '#service-api';
import { DecisionPointsService, type NewDecisionPoint, type ShownDecisionPoint } from './decision-points.service.js';

@ObjectType({ description: "The AuthZEN decision point that decides in place of a namespace's grants." })
class DecisionPoint implements ShownDecisionPoint {
  @Field(() => String, { description: 'The full name of the namespace.' })
  namespace!: string;

  @Field(() => String, { description: 'Its base URL.' })
  url!: string;

  @Field(() => Boolean, { description: 'Whether it is sent a bearer token. The token is never shown.' })
  hasToken!: boolean;

  @Field(() => String, { description: 'What it knows the namespace as.' })
  resourceName!: string;

  @Field(() => Int, { description: 'The longest that a credential issued on its word lasts.' })
  credentialSeconds!: number;
}

@InputType({ description: "A namespace's decision point." })
class SetDecisionPointInput implements NewDecisionPoint {
  @Field(() => String, { description: 'The namespace, short or in full.' })
  namespace!: string;

  @Field(() => String, { description: 'Its base URL, without `/access/v1`.' })
  url!: string;

  @Field(() => String, { nullable: true, description: 'The bearer token to send. An earlier one is not kept.' })
  token?: string | null;

  @Field(() => String, { nullable: true, description: 'What it knows the namespace as. By default, the full name.' })
  resourceName?: string | null;

  @Field(() => Int, { defaultValue: 300, description: 'The longest that a credential lasts, up to a day.' })
  credentialSeconds!: number;
}

const NAMESPACE = { description: 'The namespace, short or in full.' };

@Resolver(() => DecisionPoint)
export class DecisionPointsResolver {
  constructor(private readonly service: DecisionPointsService) {}

  @Query(() => DecisionPoint, {
    nullable: true,
    description: "A namespace's decision point, or null. For its owners, administrators and auditors.",
  })
  @Access(signedIn)
  decisionPoint(
    @Caller() session: Session,
    @Args('namespace', NAMESPACE) namespace: string,
  ): Promise<DecisionPoint | null> {
    return this.service.find(session, namespace);
  }

  @Mutation(() => DecisionPoint, {
    description:
      "Leaves a namespace's decisions to a point, and reviews its credentials. For owners and administrators.",
  })
  @Access(signedIn)
  setDecisionPoint(
    @Caller() session: Session,
    @Args('input', { description: 'The decision point.' }) input: SetDecisionPointInput,
  ): Promise<DecisionPoint> {
    return this.service.set(session, input);
  }

  @Mutation(() => DecisionPoint, {
    description: "Lets a namespace's grants decide again, and reviews its credentials. For owners and administrators.",
  })
  @Access(signedIn)
  removeDecisionPoint(
    @Caller() session: Session,
    @Args('namespace', NAMESPACE) namespace: string,
  ): Promise<DecisionPoint> {
    return this.service.remove(session, namespace);
  }
}
