import { Field, ObjectType } from '@nestjs/graphql';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import type { Selector } from '#capability';
import { presentSelector, SelectorType } from '#graphql-api';

@Entity('object_groups')
@ObjectType({ description: 'A named list of selectors, for grants to be about.' })
export class ObjectGroup {
  @PrimaryColumn('text')
  @Field(() => String, { description: 'The full name of the namespace.' })
  namespace!: string;

  @PrimaryColumn('text')
  @Field(() => String, { description: 'Unique among those of its kind in the namespace.' })
  name!: string;

  @Column('jsonb')
  selectors!: Selector[];

  /** That of each selector. */
  @Column('text', { array: true })
  anchors!: string[];

  @Field(() => [SelectorType], { description: 'An object is in the group if it meets any of these.' })
  get objects(): SelectorType[] {
    return this.selectors.map((selector) => presentSelector(selector));
  }
}
