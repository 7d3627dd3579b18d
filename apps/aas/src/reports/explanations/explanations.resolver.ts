import { Args, ArgsType, Field, Query, Resolver } from '@nestjs/graphql';
import { z } from 'zod';
import { ALL_OPERATIONS } from '#capability';
import { Database } from '#database';
import { presentSelector } from '#graphql-api';
import { parseObjectName } from '#names';
import { validate } from '#problem';
import { Access, Caller } from '#service';
import { type Session, signedIn } from '#service-api';
import { Ban } from '../../policy/bans/ban.entity.js';
import { NamespaceRights } from '../../policy/namespace-rights.js';
import { Explainer, type Reason } from './explainer.js';
import { AccessExplanation, AccessReason } from './explanation.types.js';
import { Reaches } from './reaches.js';

@ArgsType()
class ExplainAccessArgs {
  @Field(() => String, { description: 'The namespace, short or in full.' })
  namespace!: string;

  @Field(() => String, { description: 'A user of any domain, short or in full.' })
  user!: string;

  @Field(() => String, { description: `One of ${ALL_OPERATIONS.join(', ')}.` })
  operation!: string;

  @Field(() => String, { description: "The object's name. It need not exist." })
  object!: string;
}

function presentReason({ conditions, until, ...reason }: Reason): AccessReason {
  return {
    ...reason,
    conditions: conditions && presentSelector(conditions),
    until: until === undefined ? null : new Date(until * 1000),
  };
}

@Resolver()
export class ExplanationsResolver {
  constructor(
    private readonly database: Database,
    private readonly rights: NamespaceRights,
    private readonly reaches: Reaches,
    private readonly explainer: Explainer,
  ) {}

  @Query(() => AccessExplanation, {
    description:
      "Whether a user may do an operation on an object, and why. For the namespace's owners, administrators and auditors.",
  })
  @Access(signedIn)
  async explainAccess(@Caller() session: Session, @Args() args: ExplainAccessArgs): Promise<AccessExplanation> {
    const question = {
      namespace: await this.rights.authorize(session, 'read', args.namespace),
      operation: validate(z.enum(ALL_OPERATIONS), args.operation, '"operation"'),
      object: parseObjectName(args.object),
    };
    const { ban, reasons, ...answer } = await this.explainer.explain(await this.reaches.ofName(args.user), question);
    return {
      ...answer,
      ban: ban && (await this.database.manager.findOneBy(Ban, { id: ban.id })),
      reasons: reasons.map(presentReason),
    };
  }
}
