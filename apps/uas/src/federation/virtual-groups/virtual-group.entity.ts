import { Field, GraphQLISODateTime, ObjectType, registerEnumType } from '@nestjs/graphql';
import { Column, CreateDateColumn, Entity, PrimaryColumn } from 'typeorm';

export const MembershipStatusEnum = { INVITED: 'invited', JOINED: 'joined', REMOVED: 'removed' } as const;
export type MembershipStatus = (typeof MembershipStatusEnum)[keyof typeof MembershipStatusEnum];
registerEnumType(MembershipStatusEnum, {
  name: 'MembershipStatus',
  description: 'Where a domain stands in a virtual group.',
  valuesMap: {
    INVITED: { description: 'Its administrator has yet to approve.' },
    JOINED: { description: 'It is a member.' },
    REMOVED: { description: 'The owner no longer lists it, so its contribution has no effect.' },
  },
});

@Entity('virtual_groups')
@ObjectType({ description: 'A group across domains. Its owner lists the domains, and each domain its own members.' })
export class VirtualGroup {
  @PrimaryColumn('text')
  @Field(() => String, { description: 'The full name, as grants use it: `vgroup:scientists@north.example`.' })
  principal!: string;

  @Column('text')
  @Field(() => String, { description: "The short name, unique in the owner's domain: `scientists`." })
  name!: string;

  @Column('text')
  @Field(() => String, { description: 'The domain that keeps the list of domains.' })
  owner!: string;

  @Column('text')
  @Field(() => String, { description: "What it is for, in the owner's words." })
  description!: string;

  @Column('text')
  @Field(() => MembershipStatusEnum, { description: 'Where this domain stands in it.' })
  status!: MembershipStatus;

  @CreateDateColumn({ type: 'timestamptz', name: 'created_at' })
  @Field(() => GraphQLISODateTime, { description: 'When this domain created it or first heard of it.' })
  createdAt!: Date;
}
