import { Field, GraphQLISODateTime, ObjectType } from '@nestjs/graphql';
import { Column, CreateDateColumn, Entity, PrimaryColumn } from 'typeorm';

@Entity('peers')
@ObjectType({ description: 'A domain whose fingerprint an administrator of this one has confirmed.' })
export class Peer {
  @PrimaryColumn('text')
  @Field(() => String, { description: 'Its DNS name, such as `south.example`.' })
  name!: string;

  @Column('text')
  @Field(() => String, { description: 'The fingerprint of its root key.' })
  fingerprint!: string;

  @Column('text')
  @Field(() => String, { description: 'Where its UAS is.' })
  url!: string;

  @CreateDateColumn({ type: 'timestamptz', name: 'paired_at' })
  @Field(() => GraphQLISODateTime, { description: 'When it was paired.' })
  pairedAt!: Date;
}
