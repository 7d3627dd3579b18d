import { Field, GraphQLISODateTime, ObjectType } from '@nestjs/graphql';
import { Column, CreateDateColumn, Entity, PrimaryColumn } from 'typeorm';

@Entity('groups')
@ObjectType({ description: "A set of this domain's users and groups." })
export class Group {
  @PrimaryColumn('text')
  @Field(() => String, { description: 'The full name, as grants use it: `group:lab@north.example`.' })
  principal!: string;

  @Column('text')
  @Field(() => String, { description: 'The short name: `lab`.' })
  name!: string;

  @Column('text')
  @Field(() => String, { description: 'What it is for.' })
  description!: string;

  @CreateDateColumn({ type: 'timestamptz', name: 'created_at' })
  @Field(() => GraphQLISODateTime, { description: 'When it was created.' })
  createdAt!: Date;
}
