import { Field, GraphQLISODateTime, ID, ObjectType } from '@nestjs/graphql';
import { Column, CreateDateColumn, Entity, PrimaryGeneratedColumn } from 'typeorm';

@Entity('bans')
@ObjectType({ description: 'Shuts out a user or a domain, whatever they own or are granted.' })
export class Ban {
  @PrimaryGeneratedColumn('uuid')
  @Field(() => ID, { description: 'Identifies it.' })
  id!: string;

  /** Orders the list by age. */
  @Column({ type: 'bigint', insert: false, update: false })
  position!: string;

  @Column('text', { nullable: true })
  @Field(() => String, { nullable: true, description: 'The full name of the namespace, or null for all of them.' })
  namespace!: string | null;

  @Column('text')
  @Field(() => String, { description: 'The user or domain.' })
  principal!: string;

  @Column('text')
  @Field(() => String, { description: 'Why. Those who are banned can read it.' })
  reason!: string;

  @Column('text', { name: 'created_by' })
  @Field(() => String, { description: 'Who made it.' })
  createdBy!: string;

  @CreateDateColumn({ type: 'timestamptz', name: 'created_at' })
  @Field(() => GraphQLISODateTime, { description: 'When it was made.' })
  createdAt!: Date;
}
