import { Field, GraphQLISODateTime, ID, ObjectType, registerEnumType } from '@nestjs/graphql';
import { SelectorType } from '#graphql-api';
import { Ban } from '../../policy/bans/ban.entity.js';
import type { Explanation, Reason } from './explainer.js';

const AccessOutcome = {
  ALLOWED: 'allowed',
  CONDITIONAL: 'conditional',
  UNCONFIRMED: 'unconfirmed',
  REFUSED: 'refused',
} as const;
registerEnumType(AccessOutcome, {
  name: 'AccessOutcome',
  description: 'Whether a user may do an operation on an object.',
  valuesMap: {
    ALLOWED: { description: "Yes, whatever the object's attributes are." },
    CONDITIONAL: { description: "Yes, if the object's attributes meet the conditions of a reason." },
    UNCONFIRMED: { description: "It depends on what only the user's own domain can confirm." },
    REFUSED: { description: 'No.' },
  },
});

const AccessReasonKind = { OWNERSHIP: 'ownership', GRANT: 'grant' } as const;
registerEnumType(AccessReasonKind, {
  name: 'AccessReasonKind',
  description: 'What gives a right.',
  valuesMap: {
    OWNERSHIP: { description: 'The principal owns the namespace.' },
    GRANT: { description: 'A grant names the principal.' },
  },
});

@ObjectType({ description: 'An ownership or a grant, and how it reaches a user.' })
export class AccessReason {
  @Field(() => AccessReasonKind, { description: 'Which of the two it is.' })
  kind!: Reason['kind'];

  @Field(() => ID, { nullable: true, description: "The grant's id." })
  grant?: string | null;

  @Field(() => String, { description: 'The owner, or whom the grant names.' })
  principal!: string;

  @Field(() => [String], {
    description: "From the user through groups and the domain to the principal. Another domain's groups are left out.",
  })
  path!: string[];

  @Field(() => Boolean, { description: "False if the step inside the user's domain is that domain's to confirm." })
  confirmed!: boolean;

  @Field(() => SelectorType, { nullable: true, description: "What the object's attributes must still meet." })
  conditions?: SelectorType | null;

  @Field(() => GraphQLISODateTime, { nullable: true, description: 'When the grant ends.' })
  until?: Date | null;
}

@ObjectType({ description: 'Whether a user may do an operation on an object, and why.' })
export class AccessExplanation {
  @Field(() => AccessOutcome, { description: 'The answer.' })
  outcome!: Explanation['outcome'];

  @Field(() => String, { description: 'The answer in words.' })
  summary!: string;

  @Field(() => Ban, { nullable: true, description: 'The ban that refuses it.' })
  ban?: Ban | null;

  @Field(() => [AccessReason], {
    description: 'Each ownership, or else each rule of a grant, that allows it or might.',
  })
  reasons!: AccessReason[];
}
