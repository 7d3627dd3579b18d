import { Field, GraphQLISODateTime, ID, Int, ObjectType, registerEnumType } from '@nestjs/graphql';
import type { Operation } from '#capability';
import { RuleType, SelectorType } from '#graphql-api';
import type { MemberDomain, ReportedBan } from '#service-api';
import { Exposure } from '../exposure/exposure.types.js';
import { Answer } from '../gap.type.js';
import type { Resource } from './resource.js';

const ResourceKind = { OBJECT: 'object', FOLDER: 'folder', NAMESPACE: 'namespace' } as const;
registerEnumType(ResourceKind, {
  name: 'ResourceKind',
  description: 'What a report is about.',
  valuesMap: {
    OBJECT: { description: 'One name.' },
    FOLDER: { description: 'All that is, or will be, in a folder.' },
    NAMESPACE: { description: 'A whole namespace.' },
  },
});

const MemberStatus = {
  NAMES: 'names',
  COUNT: 'count',
  NOTHING: 'nothing',
  UNKNOWN: 'unknown',
  LAPSED: 'lapsed',
  BANNED: 'banned',
} satisfies Record<string, MemberDomain['status']>;
registerEnumType(MemberStatus, {
  name: 'MemberStatus',
  description: "What is known of a domain's people in a principal.",
  valuesMap: {
    NAMES: { description: 'They are named.' },
    COUNT: { description: 'The domain tells only how many they are. Those who are banned here are counted too.' },
    NOTHING: { description: 'The domain tells nothing.' },
    UNKNOWN: { description: 'The domain could not be asked: see the gaps.' },
    LAPSED: { description: "None has access, since the virtual group's certificate has lapsed." },
    BANNED: { description: 'None has access, since the domain is banned.' },
  },
});

export const LinkKind = {
  CREDENTIAL: 'credential',
  DELEGATION: 'delegation',
  SHARE_LINK: 'shareLink',
  HANDOVER: 'handover',
} as const;
registerEnumType(LinkKind, {
  name: 'LinkKind',
  description: 'How a link came to be.',
  valuesMap: {
    CREDENTIAL: { description: 'The Security Manager minted it.' },
    DELEGATION: { description: 'A holder added it, offline.' },
    SHARE_LINK: { description: 'A holder added it and stored it as a share link.' },
    HANDOVER: { description: 'A share link that a signed-in person passed on.' },
  },
});

@ObjectType({ isAbstract: true })
export class Coverage {
  @Field(() => [String], { description: 'The operations that are allowed on the whole resource.' })
  operations!: Operation[];
  @Field(() => [String], {
    description: 'Those that are allowed on part of it, or on conditions that could not be checked.',
  })
  partialOperations!: Operation[];
  @Field(() => [String], {
    description: 'Which of versions, undo and purge are allowed on all that is kept of the resource.',
  })
  keptOperations!: Operation[];
  @Field(() => [String], { description: 'Those that are allowed on part of what is kept.' })
  partialKeptOperations!: Operation[];
  @Field(() => Boolean, {
    description:
      'Whether attributes can be read, as by HEAD. `create` allows that, and nothing else, on an object that exists.',
  })
  head!: boolean;
}

@ObjectType({ description: 'A person inside a principal.' })
class Member {
  @Field(() => String, { description: 'The user.' }) user!: string;
  @Field(() => [String], { description: "The groups on the way, from the user's own outwards." }) groups!: string[];
}

@ObjectType('MemberDomain', { description: "One domain's part of a principal." })
class MemberDomainType implements MemberDomain {
  @Field(() => String, { description: 'Its name.' }) domain!: string;
  @Field(() => MemberStatus, { description: 'What is known of its people.' }) status!: MemberDomain['status'];
  @Field(() => Int, { nullable: true, description: 'How many they are, if that is known.' }) count!: number | null;
  @Field(() => [Member], { description: 'Those that it named, without the banned.' }) people!: Member[];
}

@ObjectType({ description: 'An ownership, or one rule of a grant.' })
export class ReportedRule extends Coverage {
  @Field(() => ID, { nullable: true, description: "The grant's id; null for an ownership." }) grant!: string | null;
  @Field(() => SelectorType, { description: 'The objects that it is about.' }) objects!: SelectorType;
  @Field(() => GraphQLISODateTime, { nullable: true, description: 'When it ends.' }) until!: Date | null;
}

@ObjectType({ description: 'A principal whom the policy lets at the resource.' })
export class PrincipalAccess extends Coverage {
  @Field(() => String, { description: 'A user, group, virtual group or domain, or `public`.' }) principal!: string;
  @Field(() => [ReportedRule], { description: 'Why.' }) rules!: ReportedRule[];
  @Field(() => [MemberDomainType], {
    description: 'Whose people are in it. Empty for `public`, and for a principal that reaches nobody.',
  })
  domains!: MemberDomain[];
}

@ObjectType({ description: 'A person who is known by name to have access. What is public comes on top.' })
export class PersonAccess extends Coverage {
  @Field(() => String, { description: 'The user.' }) user!: string;
  @Field(() => [String], { description: 'The principals through which they have it.' }) through!: string[];
}

@ObjectType('ReportedBan', { description: 'A ban that bears on the answer.' })
class ReportedBanType implements ReportedBan {
  @Field(() => String, { description: 'The user or domain.' }) principal!: string;
  @Field(() => String, { nullable: true, description: 'Null for all namespaces.' }) namespace!: string | null;
  @Field(() => String, { description: 'Why.' }) reason!: string;
}

@ObjectType({ description: 'A live link of a chain: one node of the delegation tree.' })
export class ReportedLink extends Coverage {
  @Field(() => ID, { description: 'Names it, for instance to revoke it with all below it.' }) handle!: string;
  @Field(() => ID, { nullable: true, description: 'The link above it.' }) parent!: string | null;
  @Field(() => Int, { description: 'How many links are above it.' }) depth!: number;
  @Field(() => LinkKind, { description: 'How it came to be.' }) kind!: (typeof LinkKind)[keyof typeof LinkKind];
  @Field(() => String, { description: 'The namespace that it is for.' }) namespace!: string;
  @Field(() => String, { nullable: true, description: 'Who answers for it.' }) accountable!: string | null;
  @Field(() => Boolean, {
    description: "Whether the service vouches for `accountable`. Otherwise it is the delegator's claim.",
  })
  attested!: boolean;
  @Field(() => String, { nullable: true, description: 'Whom it is confined to. The DCs demand proof of that.' })
  identity!: string | null;
  @Field(() => [String], { description: 'All that its user must prove to be, or be in, by this link and those above.' })
  recipients!: string[];
  @Field(() => String, { nullable: true, description: 'Who passed it on, or else whose credential it comes from.' })
  madeBy!: string | null;
  @Field(() => Boolean, {
    description:
      "In a reach report: it is confined to the principal, and comes from another's credential, which is not shown.",
  })
  received!: boolean;
  @Field(() => Boolean, {
    description: 'False if it is received through a membership that its domain has not confirmed.',
  })
  confirmed!: boolean;
  @Field(() => [RuleType], { description: 'Its own rules. Those above it hold too.' }) rules!: RuleType[];
  @Field(() => Boolean, { description: 'Whether there may be links below it that nobody here has seen.' })
  couldBeDelegated!: boolean;
  @Field(() => String, { description: 'How it became known: `issue`, `share`, `registration` or `use`.' })
  knownBy!: string;
  @Field(() => GraphQLISODateTime, { description: 'When it became known.' }) knownAt!: Date;
  @Field(() => GraphQLISODateTime, { nullable: true, description: 'Before when it is refused.' })
  notBefore!: Date | null;
  @Field(() => GraphQLISODateTime, { description: 'From when it is refused.' }) expiresAt!: Date;
}

@ObjectType({ description: 'Who can access a resource, and why.' })
export class AccessReport extends Answer {
  @Field(() => String, { description: 'The namespace, in full.' }) namespace!: string;
  @Field(() => String, { description: 'The object, the folder with its `/`, or empty.' }) path!: string;
  @Field(() => ResourceKind, { description: 'Which of the three it is.' }) kind!: Resource['kind'];
  @Field(() => Boolean, {
    nullable: true,
    description: 'Whether the object exists. If it does, conditions on its attributes have been checked.',
  })
  exists!: boolean | null;
  @Field(() => GraphQLISODateTime, { description: 'The moment that it describes.' }) at!: Date;
  @Field(() => GraphQLISODateTime, {
    nullable: true,
    description: 'Since when the namespace was deleted at that moment, so that nobody had access.',
  })
  deletedAt!: Date | null;
  @Field(() => String, {
    nullable: true,
    description: 'How far the sharing rules let holders pass their access on, in words. Null in a report on the past.',
  })
  passingOn!: string | null;
  @Field(() => [Exposure], {
    description: 'What makes it public, openly linked or shared outside the domain, in that order.',
  })
  exposures!: Exposure[];
  @Field(() => [PrincipalAccess], { description: 'By policy: who can get a credential, or needs none.' })
  principals!: PrincipalAccess[];
  @Field(() => [PersonAccess], { description: 'The same by person, as far as people are named.' })
  people!: PersonAccess[];
  @Field(() => [ReportedBanType], { description: 'Who is shut out whatever is granted.' }) bans!: ReportedBan[];
  @Field(() => [ReportedLink], { description: 'By capability: the delegation tree, each link before those below it.' })
  links!: ReportedLink[];
}

@ObjectType({ description: 'An ownership or a rule that reaches a principal.' })
export class ReachedRule {
  @Field(() => String, { description: 'Where.' }) namespace!: string;
  @Field(() => ID, { nullable: true, description: "The grant's id; null for an ownership." }) grant!: string | null;
  @Field(() => [String], { description: 'What it allows.' }) operations!: Operation[];
  @Field(() => [String], {
    description: 'What it allows on kept versions. undo holds as far as the principal may also read.',
  })
  keptOperations!: Operation[];
  @Field(() => SelectorType, { description: 'On which objects.' }) objects!: SelectorType;
  @Field(() => GraphQLISODateTime, { nullable: true, description: 'When it ends.' }) until!: Date | null;
  @Field(() => [String], { description: 'From the principal to the one that is named.' }) path!: string[];
  @Field(() => Boolean, { description: 'False if a step lies in another domain that has not confirmed it.' })
  confirmed!: boolean;
}

@ObjectType({ description: 'What a principal can reach in this domain.' })
export class ReachReport extends Answer {
  @Field(() => String, { description: 'The principal, in full.' }) principal!: string;
  @Field(() => [ReachedRule], { description: 'By policy.' }) rules!: ReachedRule[];
  @Field(() => [ReportedBanType], { description: 'Its bans, which the rules allow for.' }) bans!: ReportedBan[];
  @Field(() => [ReportedLink], {
    description:
      'The live credentials issued to it or its users, with the links below them, and the links that are confined to it.',
  })
  links!: ReportedLink[];
}

@ObjectType({ description: 'Access that someone gains or loses.' })
export class AccessChange {
  @Field(() => String, {
    description: 'A user where people are named and the caller may read the directory; otherwise the principal.',
  })
  party!: string;
  @Field(() => String, { nullable: true, description: 'The domain whose people these are.' }) domain!: string | null;
  @Field(() => Int, { nullable: true, description: 'How many they are, if that is known.' }) count!: number | null;
  @Field(() => [String], { description: 'What nothing else gives them on all of these objects.' })
  operations!: Operation[];
  @Field(() => SelectorType, { description: 'On which objects.' }) objects!: SelectorType;
  @Field(() => Boolean, { description: 'False if they may have it through a principal whose members are not named.' })
  certain!: boolean;
}

@ObjectType({ description: 'What a change of policy would do. Nothing has been changed.' })
export class AccessPreview extends Answer {
  @Field(() => [AccessChange], { description: 'Who would gain what.' }) gains!: AccessChange[];
  @Field(() => [AccessChange], { description: 'Who would lose what.' }) losses!: AccessChange[];
  @Field(() => [ReportedLink], { description: 'The credentials that would be revoked, with the links below them.' })
  revoked!: ReportedLink[];
}
