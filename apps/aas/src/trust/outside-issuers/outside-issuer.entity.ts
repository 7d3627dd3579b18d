import { Field, InputType, Int, ObjectType } from '@nestjs/graphql';
import { Column, Entity, PrimaryColumn } from 'typeorm';

@Entity('outside_issuers')
@ObjectType({ description: 'An OpenID Connect issuer that is trusted as a domain.' })
export class OutsideIssuer {
  @PrimaryColumn('text')
  @Field(() => String, { description: 'The domain name that its users have here.' })
  domain!: string;

  @Column('text')
  @Field(() => String, { description: 'Its URL, exactly as in the `iss` of its tokens.' })
  issuer!: string;

  /** Stands where a root key's would. It is new each time the issuer is trusted, so nothing revoked comes back. */
  @Column('text')
  fingerprint!: string;

  @Column('text')
  @Field(() => String, { description: 'What the `aud` of a token must hold.' })
  audience!: string;

  @Column('text', { name: 'subject_claim' })
  @Field(() => String, { description: 'The claim that names the user.' })
  subjectClaim!: string;

  @Column('text', { name: 'groups_claim' })
  @Field(() => String, { description: "The claim that lists the user's groups." })
  groupsClaim!: string;

  @Column('integer', { name: 'credential_seconds' })
  @Field(() => Int, { description: "The longest that its users' credentials last." })
  credentialSeconds!: number;

  @Column('boolean')
  removed!: boolean;
}

@ObjectType('GroupMapping', {
  description: "Makes the members of an outside issuer's group members of a virtual group.",
})
@InputType('GroupMappingInput', { description: "One of an outside issuer's groups, and a virtual group." })
export class GroupMapping {
  @Field(() => String, { description: 'The group, exactly as in the groups claim, such as `/cms/uscms`.' })
  group!: string;

  @Field(() => String, { description: 'A virtual group that this domain owns.' })
  virtualGroup!: string;
}
