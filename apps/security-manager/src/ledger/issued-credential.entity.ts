import { Field, GraphQLISODateTime, ID, ObjectType } from '@nestjs/graphql';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import type { Rule } from '#capability';

@Entity('credentials')
@ObjectType({ description: "The ledger's record of a credential. Its key is not kept." })
export class IssuedCredential {
  @PrimaryGeneratedColumn('identity', { type: 'bigint', generatedIdentity: 'ALWAYS' })
  id!: string;

  @Column('text')
  @Field(() => ID, { description: 'The handle of its first link, which all that is delegated from it shares.' })
  handle!: string;

  @Column('text')
  @Field(() => String, { description: 'The chain as it was issued. It is public, and useless without the key.' })
  chain!: string;

  @Column('text')
  @Field(() => String, { description: 'The namespace that it is for.' })
  namespace!: string;

  @Column('text')
  @Field(() => String, { description: 'The user that it was issued to.' })
  subject!: string;

  @Column('jsonb')
  rules!: Rule[];

  @Column('uuid', { array: true })
  @Field(() => [ID], { description: "The grants that it rests on. An owner's rests on none." })
  grants!: string[];

  @Column('text', { array: true })
  @Field(() => [String], { description: 'The grantees or owners that the user was, or was in.' })
  principals!: string[];

  @Column('boolean')
  @Field(() => Boolean, { description: 'Whether its holder can delegate it.' })
  delegable!: boolean;

  @Column('timestamptz', { name: 'issued_at' })
  @Field(() => GraphQLISODateTime, { description: 'When it was issued.' })
  issuedAt!: Date;

  @Column('timestamptz', { name: 'expires_at' })
  @Field(() => GraphQLISODateTime, { description: 'From when it is refused.' })
  expiresAt!: Date;

  @Column('timestamptz', { name: 'revoked_at', nullable: true })
  @Field(() => GraphQLISODateTime, { nullable: true, description: 'When it was revoked, if it was.' })
  revokedAt!: Date | null;

  @Column('text', { name: 'revoked_by', nullable: true })
  @Field(() => String, { nullable: true, description: 'Who revoked it; `system` if it lost its reasons.' })
  revokedBy!: string | null;

  @Column('text', { name: 'revocation_reason', nullable: true })
  @Field(() => String, { nullable: true, description: 'Why.' })
  revocationReason!: string | null;
}
