import { Field, GraphQLISODateTime, ID, ObjectType } from '@nestjs/graphql';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';

@Entity('changes')
@ObjectType({ description: 'One act of administration, recorded in the transaction that carried it out.' })
export class Change {
  @PrimaryGeneratedColumn('identity', { type: 'bigint', generatedIdentity: 'ALWAYS' })
  @Field(() => ID, { description: 'Identifies the record.' })
  id!: string;

  @Column('timestamptz')
  @Field(() => GraphQLISODateTime, { description: 'When it was done.' })
  at!: Date;

  @Column('text')
  @Field(() => String, { description: 'Who did it: a user, another domain, or `system`.' })
  actor!: string;

  @Column('text')
  @Field(() => String, { description: 'What was done, such as `user.create`.' })
  action!: string;

  @Column('text')
  @Field(() => String, { description: 'The principal, namespace or other thing that it was done to.' })
  target!: string;

  @Column('text')
  @Field(() => String, { description: 'The particulars, as a JSON object.' })
  details!: string;
}
