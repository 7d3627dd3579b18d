import { Field, GraphQLISODateTime, ID, ObjectType, registerEnumType } from '@nestjs/graphql';
import type { Operation } from '#capability';
import { PageInfo, SelectorType } from '#graphql-api';
import { Answer } from '../gap.type.js';

export const Concern = { PUBLIC: 'public', OPEN_LINK: 'openLink', OUTSIDE: 'outside', UNUSED: 'unused' } as const;
export type Concern = (typeof Concern)[keyof typeof Concern];
registerEnumType(Concern, {
  name: 'Concern',
  description: 'Why a way in deserves a look.',
  valuesMap: {
    PUBLIC: { description: 'It needs no credential.' },
    OPEN_LINK: { description: 'It is a share link for anyone who has it.' },
    OUTSIDE: { description: 'It is for people of another domain, or for a virtual group that has one.' },
    UNUSED: { description: "It is older than the time in question, and the DCs' logs show no use since." },
  },
});

const ExposureKind = {
  GRANT: 'grant',
  CREDENTIAL: 'credential',
  DELEGATION: 'delegation',
  SHARE_LINK: 'shareLink',
  HANDOVER: 'handover',
} as const;
registerEnumType(ExposureKind, {
  name: 'ExposureKind',
  description: 'What gives the access.',
  valuesMap: {
    GRANT: { description: 'A grant. `deleteGrant` at the AAS ends it, and `revokeLink` any of the others.' },
    CREDENTIAL: { description: 'A credential as it was minted.' },
    DELEGATION: { description: 'A link that a holder added offline.' },
    SHARE_LINK: { description: 'A share link.' },
    HANDOVER: { description: 'A share link that was passed on.' },
  },
});

@ObjectType({
  description: 'A grant, credential or link that is open to many, reaches outside the domain, or lies unused.',
})
export class Exposure {
  @Field(() => ID, { description: "The grant's id, or the link's handle." }) id!: string;
  @Field(() => ExposureKind, { description: 'What it is.' }) kind!: (typeof ExposureKind)[keyof typeof ExposureKind];
  @Field(() => [Concern], { description: 'Why it is listed.' }) concerns!: Concern[];
  @Field(() => String, { description: 'The namespace that it is for.' }) namespace!: string;
  @Field(() => [String], {
    description: 'The grantee, or all that its user must prove to be. Empty for whoever holds it.',
  })
  recipients!: string[];
  @Field(() => [String], { description: 'What it allows. In an access report, empty if it only shows attributes.' })
  operations!: Operation[];
  @Field(() => Boolean, { description: 'In an access report: not all of that holds on the whole resource.' })
  partial!: boolean;
  @Field(() => [SelectorType], { description: 'The objects that it is about.' }) objects!: SelectorType[];
  @Field(() => String, {
    nullable: true,
    description: 'Who granted it, passed it on, or holds the credential behind it.',
  })
  madeBy!: string | null;
  @Field(() => GraphQLISODateTime, { nullable: true, description: 'When it was made, or became known.' })
  madeAt!: Date | null;
  @Field(() => GraphQLISODateTime, { nullable: true, description: 'When it ends.' }) until!: Date | null;
}

@ObjectType({ description: "An exposure, with what the DCs' logs say of it." })
export class ListedExposure extends Exposure {
  @Field(() => GraphQLISODateTime, { nullable: true, description: 'Its latest allowed use since `unusedSince`.' })
  lastUsedAt!: Date | null;
  @Field(() => Boolean, {
    nullable: true,
    description: 'Whether it has been used since then. Null if that is not known.',
  })
  used!: boolean | null;
}

@ObjectType({ description: 'A page of exposures. It may be short, or even empty, without being the last.' })
export class ExposurePage extends Answer {
  @Field(() => [ListedExposure], { description: 'Public grants, open links, other grants, other links, credentials.' })
  nodes!: ListedExposure[];
  @Field(() => GraphQLISODateTime, { description: 'From when on uses were looked for.' }) unusedSince!: Date;
  @Field(() => PageInfo, { description: 'How to get the next page.' }) pageInfo!: PageInfo;
}
