import { Field, ObjectType, registerEnumType } from '@nestjs/graphql';
import type { Gap } from '#service-api';

const GapKind = {
  DOMAIN: 'domain',
  DC: 'dc',
  SERVICE: 'service',
  DECISION_POINT: 'decisionPoint',
  PAST: 'past',
  LIMIT: 'limit',
} satisfies Record<string, Gap['kind']>;

registerEnumType(GapKind, {
  name: 'GapKind',
  description: 'Why part of an answer is missing.',
  valuesMap: {
    DOMAIN: { description: 'A domain did not answer.' },
    DC: { description: 'A DC did not answer.' },
    SERVICE: { description: 'A service of this domain did not answer.' },
    DECISION_POINT: { description: 'An outside decision point decides.' },
    PAST: { description: "This domain's records do not say how it was then." },
    LIMIT: { description: 'There is more than one answer holds.' },
  },
});

@ObjectType('Gap', { description: 'Something that an answer does not know.' })
class GapType implements Gap {
  @Field(() => GapKind, { description: 'Its cause.' }) kind!: Gap['kind'];
  @Field(() => String, { description: 'The domain, DC, service or namespace.' }) name!: string;
  @Field(() => String, { description: 'In words.' }) reason!: string;
}

/** Law 9: an answer says what it does not know. */
@ObjectType({ isAbstract: true })
export class Answer {
  @Field(() => Boolean, { description: 'Whether there are no gaps.' }) complete!: boolean;
  @Field(() => [GapType], { description: 'What the answer does not know.' }) gaps!: Gap[];
}

export function completeness(...lists: readonly Gap[][]): Answer {
  const gaps = [...new Map(lists.flat().map((gap) => [`${gap.kind} ${gap.name}`, gap])).values()];
  return { complete: gaps.length === 0, gaps };
}
