import { Field, Float, GraphQLISODateTime, ID, ObjectType, registerEnumType } from '@nestjs/graphql';
import type { UsageRow } from '#audit/trail';
import { PageInfo } from '#graphql-api';
import { Answer } from '../gap.type.js';

@ObjectType({ description: 'One link of the chain that a request was made with.' })
export class AccountableLink {
  @Field(() => ID, { description: 'Its handle.' }) handle!: string;
  @Field(() => String, { nullable: true, description: 'Who answers for it.' }) accountable!: string | null;
  @Field(() => Boolean, { description: "Whether the service vouches for that. Otherwise it is the delegator's claim." })
  attested!: boolean;
  @Field(() => String, { nullable: true, description: 'Whom it is confined to.' }) identity!: string | null;
}

const ActedAs = { ANONYMOUS: 'anonymous', HOLDER: 'holder', VISITOR: 'visitor', DELEGATE: 'delegate' } as const;
registerEnumType(ActedAs, {
  name: 'ActedAs',
  description: 'How the sender of a request stands to the one who answers for its chain.',
  valuesMap: {
    ANONYMOUS: { description: 'There was no credential.' },
    HOLDER: { description: 'It came with a credential as that was issued.' },
    VISITOR: { description: 'It came by a share link. Only `identity` says from whom.' },
    DELEGATE: { description: 'It came with a delegation, which its maker may have kept or given away.' },
  },
});

@ObjectType({ description: 'An access or a refusal at a DC.' })
export class AccessRecord {
  @Field(() => ID, { description: 'Its DC and its place in that log.' }) id!: string;
  @Field(() => String, { description: 'The DC.' }) dc!: string;
  @Field(() => GraphQLISODateTime, { description: "When, by the DC's clock." }) at!: Date;
  @Field(() => String, { description: 'The namespace.' }) namespace!: string;
  @Field(() => String, { description: "The object, or a listing's prefix." }) name!: string;
  @Field(() => String, {
    description: 'An operation, `head`, `write` (a create or update that did not get that far) or `unauthenticated`.',
  })
  operation!: string;
  @Field(() => String, {
    description: '`ok`, `not_modified`, `started`, `staged`, `interrupted`, or the code of a refusal.',
  })
  outcome!: string;
  @Field(() => Boolean, { description: 'Whether it was refused or failed.' }) refused!: boolean;
  @Field(() => Float, { description: 'Bytes sent or stored.' }) bytes!: number;
  @Field(() => String, { nullable: true, description: "The object's version." }) version!: string | null;
  @Field(() => [AccountableLink], { description: 'The whole chain, from its first link. Empty without a credential.' })
  chain!: AccountableLink[];
  @Field(() => ActedAs, { description: "Tells a link's visitor from its maker." })
  actedAs!: (typeof ActedAs)[keyof typeof ActedAs];
  @Field(() => String, { nullable: true, description: 'Who last passed the chain on, or else whom it was issued to.' })
  madeBy!: string | null;
  @Field(() => String, { nullable: true, description: 'The user whom an identity ticket proved.' }) identity!:
    string | null;
  @Field(() => String, { nullable: true, description: 'How the credential was proved.' }) method!: string | null;
  @Field(() => String, { description: '`rest`, `share`, `webdav` or `s3`.' }) door!: string;
  @Field(() => String, { description: "The client's address." }) address!: string;
  @Field(() => String, { description: "As in the DC's own log." }) requestId!: string;
  @Field(() => Float, { description: 'How many requests it stands for: more than one only for unauthenticated ones.' })
  count!: number;
}

@ObjectType({ description: 'A page of access records. It may be short, or even empty, without being the last.' })
export class AccessRecordPage extends Answer {
  @Field(() => [AccessRecord], { description: 'Newest first.' }) nodes!: AccessRecord[];
  @Field(() => PageInfo, { description: 'How to get the next page.' }) pageInfo!: PageInfo;
}

@ObjectType('UsageRow', {
  description: 'Traffic at all DCs. A label is null if it was not grouped by, or there was no credential.',
})
class UsageRowType implements UsageRow {
  @Field(() => String, { nullable: true, description: 'In UTC, as `2026-12-31`.' }) day!: string | null;
  @Field(() => String, { nullable: true, description: 'The namespace.' }) namespace!: string | null;
  @Field(() => String, { nullable: true, description: "The subject's domain." }) domain!: string | null;
  @Field(() => String, { nullable: true, description: 'Whom the credential was issued to. This is attested.' })
  subject!: string | null;
  @Field(() => String, {
    nullable: true,
    description: 'Who answers for the last link that names anyone. It may be only a claim.',
  })
  party!: string | null;
  @Field(() => Float, { description: 'Requests, refused ones too.' }) requests!: number;
  @Field(() => Float, { description: 'Those that were refused or failed.' }) refusals!: number;
  @Field(() => Float, { description: 'Bytes of content sent.' }) bytesRead!: number;
  @Field(() => Float, { description: 'Bytes of content stored, by copies too.' }) bytesWritten!: number;
}

@ObjectType({ description: 'Usage, for billing.' })
export class Usage extends Answer {
  @Field(() => [UsageRowType], { description: 'In order of their labels.' }) rows!: UsageRow[];
}
