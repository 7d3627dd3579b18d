import { Field, GraphQLISODateTime, ID, ObjectType } from '@nestjs/graphql';
import { Column, CreateDateColumn, Entity, PrimaryColumn } from 'typeorm';

@Entity('dcs')
@ObjectType({ description: 'A storage DC: it keeps objects and enforces credentials.' })
export class Dc {
  @PrimaryColumn('text')
  @Field(() => ID, { description: 'Its name in this domain, such as `dc1`.' })
  id!: string;

  @Column('text', { nullable: true })
  @Field(() => String, { nullable: true, description: 'Where clients reach it. Null until it has enrolled.' })
  url!: string | null;

  @Column('timestamptz', { name: 'enrolled_at', nullable: true })
  @Field(() => GraphQLISODateTime, { nullable: true, description: 'When it enrolled, if it has.' })
  enrolledAt!: Date | null;

  @Column('text', { nullable: true })
  @Field(() => String, { nullable: true, description: 'The paired domain that runs it; null if this one does.' })
  operator!: string | null;

  @Column('boolean')
  retiring!: boolean;

  @Column('timestamptz', { name: 'retired_at', nullable: true })
  @Field(() => GraphQLISODateTime, { nullable: true, description: 'When it gave up its last namespace.' })
  retiredAt!: Date | null;

  @CreateDateColumn({ type: 'timestamptz', name: 'created_at' })
  @Field(() => GraphQLISODateTime, { description: 'When it was created.' })
  createdAt!: Date;
}
