import { Field, ID, InputType, Int, ObjectType, registerEnumType } from '@nestjs/graphql';
import type { SharingRules } from '#capability';
import type { StatedRules } from '../../ledger/sharing/sharing-rules.js';
import type { SharingChange as Change, SharingView } from './sharing.service.js';

const LinkAudience = { ANYONE: 'anyone', NAMED: 'named', NONE: 'none' } as const;
registerEnumType(LinkAudience, {
  name: 'LinkAudience',
  description: 'Whom a share link may be for.',
  valuesMap: {
    ANYONE: { description: 'Also anyone who has it.' },
    NAMED: { description: 'Only a user, group or virtual group, after signing in.' },
    NONE: { description: 'There are no share links.' },
  },
});

const LINKS = 'Whom a share link may be for.';
const LINK_SECONDS = 'The longest life of a share link; 0 for that of a credential.';
const CREDENTIAL_SECONDS = "The longest life of a credential; 0 for the Security Manager's own limit.";
const DELEGATION = 'Whether those who are not owners may delegate, and so make links.';
const CONFINED = "Whether every credential works only with its holder's identity ticket. There are then no links.";

@ObjectType({ description: 'How far credentials and links may travel.' })
export class Sharing implements SharingView {
  @Field(() => LinkAudience, { description: LINKS })
  links!: SharingRules['links'];

  @Field(() => Int, { description: LINK_SECONDS })
  linkSeconds!: number;

  @Field(() => Int, { description: CREDENTIAL_SECONDS })
  credentialSeconds!: number;

  @Field(() => Boolean, { description: DELEGATION })
  delegation!: boolean;

  @Field(() => Boolean, { description: CONFINED })
  confined!: boolean;

  @Field(() => [String], { description: 'Which of these fields were set here. The others are inherited.' })
  stated!: string[];
}

@InputType({ description: 'A field that is left out stays as it is, and a null one is inherited again.' })
export class SharingInput implements Partial<StatedRules> {
  @Field(() => LinkAudience, { nullable: true, description: LINKS })
  links?: SharingRules['links'] | null;

  @Field(() => Int, { nullable: true, description: LINK_SECONDS })
  linkSeconds?: number | null;

  @Field(() => Int, { nullable: true, description: CREDENTIAL_SECONDS })
  credentialSeconds?: number | null;

  @Field(() => Boolean, { nullable: true, description: DELEGATION })
  delegation?: boolean | null;

  @Field(() => Boolean, { nullable: true, description: CONFINED })
  confined?: boolean | null;
}

@ObjectType({ description: 'A change of sharing rules, which every DC that could be reached now enforces.' })
export class SharingChange implements Change {
  @Field(() => Sharing, { description: 'The rules that are now in force.' })
  sharing!: Sharing;

  @Field(() => Int, { description: 'How many credentials and links did not comply, and were revoked.' })
  revoked!: number;

  @Field(() => [ID], { description: 'The DCs that have not confirmed it.' })
  pendingDcs!: string[];
}
