import { Field, ObjectType } from '@nestjs/graphql';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { type Operation, GRANTABLE_OPERATIONS } from '#capability';

@Entity('action_groups')
@ObjectType({ description: 'A named list of operations, for grants to give.' })
export class ActionGroup {
  @PrimaryColumn('text')
  @Field(() => String, { description: 'The full name of the namespace.' })
  namespace!: string;

  @PrimaryColumn('text')
  @Field(() => String, { description: 'Unique among those of its kind in the namespace.' })
  name!: string;

  @Column('text', { array: true })
  @Field(() => [String], { description: `Some of ${GRANTABLE_OPERATIONS.join(', ')}.` })
  operations!: Operation[];
}
