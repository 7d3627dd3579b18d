import { Field, GraphQLISODateTime, ObjectType, registerEnumType } from '@nestjs/graphql';
import { Column, CreateDateColumn, Entity, PrimaryColumn } from 'typeorm';
import type { Role } from '#service-api';

export const RoleEnum = { ADMINISTRATOR: 'administrator', AUDITOR: 'auditor' } satisfies Record<Uppercase<Role>, Role>;
registerEnumType(RoleEnum, {
  name: 'Role',
  description: 'What a user may do throughout the domain.',
  valuesMap: {
    ADMINISTRATOR: { description: 'May do everything.' },
    AUDITOR: { description: 'May read all that an administrator may, and change nothing.' },
  },
});

export const UserKindEnum = { PERSON: 'person', SERVICE: 'service' } as const;
export type UserKind = (typeof UserKindEnum)[keyof typeof UserKindEnum];

registerEnumType(UserKindEnum, {
  name: 'UserKind',
  description: 'Who is behind a user.',
  valuesMap: {
    PERSON: { description: 'A person.' },
    SERVICE: { description: 'A program, which signs in with a secret in place of a password.' },
  },
});

@Entity('users')
@ObjectType({ description: 'Someone whom this domain vouches for.' })
export class User {
  @PrimaryColumn('text')
  @Field(() => String, { description: 'The full name, as grants use it: `user:member@north.example`.' })
  principal!: string;

  @Column('text')
  @Field(() => String, { description: 'The name to sign in with: `member`.' })
  name!: string;

  @Column('text', { name: 'display_name', nullable: true })
  @Field(() => String, { nullable: true, description: 'The name to show to people.' })
  displayName!: string | null;

  @Column('text', { nullable: true })
  @Field(() => String, { nullable: true, description: 'The email address.' })
  email!: string | null;

  @Column('text', { array: true })
  @Field(() => [RoleEnum], { description: 'Empty for an ordinary user.' })
  roles!: Role[];

  @Column('text', { name: 'password_hash', nullable: true, select: false })
  passwordHash?: string | null;

  @Column('text')
  @Field(() => UserKindEnum, { description: 'A person or a program.' })
  kind!: UserKind;

  @Column('text')
  @Field(() => String, { description: 'Who checks the sign-in: `local`, `ldap`, or `oidc:` and an upstream provider.' })
  source!: string;

  @Column('boolean')
  @Field(() => Boolean, { description: 'A disabled user cannot sign in, and other domains have been told so.' })
  disabled!: boolean;

  @CreateDateColumn({ type: 'timestamptz', name: 'created_at' })
  @Field(() => GraphQLISODateTime, { description: 'When the user was created.' })
  createdAt!: Date;
}
