import { Field, Float, GraphQLISODateTime, Int, ObjectType } from '@nestjs/graphql';
import { Column, CreateDateColumn, DeleteDateColumn, Entity, PrimaryColumn } from 'typeorm';

@Entity('namespaces')
@ObjectType({ description: 'A tree of objects with owners, grants and keys of its own. To S3 clients, a bucket.' })
export class Namespace {
  @PrimaryColumn('text')
  @Field(() => String, { description: 'The full name: `fedstore@south.example`.' })
  name!: string;

  @Column('text', { array: true })
  @Field(() => [String], {
    description: 'The users and local groups that may do everything in it and manage its grants.',
  })
  owners!: string[];

  @Column('bigint', { name: 'quota_bytes', nullable: true })
  @Field(() => Float, { nullable: true, description: 'The most bytes that a replica accepts; null for no limit.' })
  quotaBytes!: number | null;

  @Column('integer')
  @Field(() => Int, { description: 'How many DCs must have a change before it is acknowledged.' })
  copies!: number;

  @Column('integer', { name: 'trash_days' })
  @Field(() => Int, { description: 'For how many days a deleted or overwritten object is kept; 0 for not at all.' })
  trashDays!: number;

  @CreateDateColumn({ type: 'timestamptz', name: 'created_at' })
  @Field(() => GraphQLISODateTime, { description: 'When it was created.' })
  createdAt!: Date;

  @DeleteDateColumn({ type: 'timestamptz', name: 'deleted_at' })
  @Field(() => GraphQLISODateTime, { nullable: true, description: 'When it was deleted, and stopped being served.' })
  deletedAt!: Date | null;

  @Column('timestamptz', { name: 'erase_after', nullable: true })
  @Field(() => GraphQLISODateTime, {
    nullable: true,
    description: 'When its grace period ends. A restore of the domain clears it, until it is deleted again.',
  })
  eraseAfter!: Date | null;

  @Column('timestamptz', { name: 'erased_at', nullable: true })
  @Field(() => GraphQLISODateTime, { nullable: true, description: 'When its DCs were told to erase it.' })
  erasedAt!: Date | null;
}
