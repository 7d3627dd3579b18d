import { Field, GraphQLISODateTime, ID, ObjectType } from '@nestjs/graphql';
import { Column, CreateDateColumn, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { type Operation, GRANTABLE_OPERATIONS, type Selector } from '#capability';
import { presentSelector, SelectorType } from '#graphql-api';

@Entity('grants')
@ObjectType({ description: 'Lets a principal do operations on some of the objects in a namespace.' })
export class Grant {
  @PrimaryGeneratedColumn('uuid')
  @Field(() => ID, { description: 'Identifies it.' })
  id!: string;

  /** Orders the list by age. */
  @Column({ type: 'bigint', insert: false, update: false })
  position!: string;

  @Column('text')
  @Field(() => String, { description: 'The full name of the namespace.' })
  namespace!: string;

  @Column('text')
  @Field(() => String, { description: 'The user, group, virtual group or domain that it is for, or `public`.' })
  principal!: string;

  @Column('text', { array: true, nullable: true })
  @Field(() => [String], {
    nullable: true,
    description: `Some of ${GRANTABLE_OPERATIONS.join(', ')}. Null with an action group.`,
  })
  operations!: Operation[] | null;

  @Column('text', { name: 'action_group', nullable: true })
  @Field(() => String, { nullable: true, description: 'The action group whose operations it gives.' })
  actionGroup!: string | null;

  @Column('jsonb', { nullable: true })
  selector!: Selector | null;

  @Field(() => SelectorType, {
    nullable: true,
    description: 'The objects that it is about. Null with an object group.',
  })
  get objects(): SelectorType | null {
    return this.selector && presentSelector(this.selector);
  }

  @Column('text', { nullable: true })
  anchor!: string | null;

  @Column('text', { name: 'object_group', nullable: true })
  @Field(() => String, { nullable: true, description: 'The object group that it is about.' })
  objectGroup!: string | null;

  @Column('timestamptz', { nullable: true })
  @Field(() => GraphQLISODateTime, { nullable: true, description: 'When it ends, or ended.' })
  until!: Date | null;

  @Column('text', { name: 'created_by' })
  @Field(() => String, { description: 'Who granted it.' })
  createdBy!: string;

  @CreateDateColumn({ type: 'timestamptz', name: 'created_at' })
  @Field(() => GraphQLISODateTime, { description: 'When it was granted.' })
  createdAt!: Date;
}
