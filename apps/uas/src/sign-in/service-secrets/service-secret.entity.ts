import { Field, GraphQLISODateTime, ID, ObjectType } from '@nestjs/graphql';
import { Column, CreateDateColumn, Entity, PrimaryGeneratedColumn } from 'typeorm';

@Entity('service_secrets')
@ObjectType({ description: 'What a service account signs in with. The secret itself is not kept.' })
export class ServiceSecret {
  @PrimaryGeneratedColumn('uuid')
  @Field(() => ID, { description: 'Identifies it.' })
  id!: string;

  @Column('text', { name: 'user_principal' })
  user!: string;

  @Column('bytea', { select: false })
  digest!: Buffer;

  @Column('text')
  @Field(() => String, { description: 'Where it is used.' })
  description!: string;

  @CreateDateColumn({ type: 'timestamptz', name: 'created_at' })
  @Field(() => GraphQLISODateTime, { description: 'When it was made.' })
  createdAt!: Date;

  @Column('timestamptz', { name: 'expires_at', nullable: true })
  @Field(() => GraphQLISODateTime, { nullable: true, description: 'When it stops working; null for never.' })
  expiresAt!: Date | null;
}
