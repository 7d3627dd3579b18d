import { Args, ArgsType, Field, Float, ObjectType, Query, Resolver } from '@nestjs/graphql';
import { Access } from '#service';
import { administratorOrAuditor } from '#service-api';
import type { Block } from '../chain/index.js';
import { type SealedHead, Sealer } from '../trail/index.js';

@ObjectType({ description: 'Where a hash-chained log has got to.' })
export class AuditHead implements SealedHead {
  @Field(() => String, { description: 'Its name in checkpoints.' }) log!: string;
  @Field(() => Float, { description: 'The number of its last block.' }) number!: number;
  @Field(() => String, {
    nullable: true,
    description: 'Why its keeper has no checkpoint of that block, if it has none.',
  })
  failure!: string | null;
}

@ObjectType({ description: "A run of a log's entries, hashed with the block before." })
export class AuditBlock implements Block {
  @Field(() => Float, { description: 'Counted from 1.' }) number!: number;
  @Field(() => Float, { description: 'The id of its last entry.' }) lastId!: number;
  @Field(() => Float, { description: 'How many entries it had when it was sealed.' }) count!: number;
  @Field(() => Float, { description: 'When that was, in Unix seconds.' }) sealedAt!: number;
  @Field(() => String, { description: 'The SHA-256 that it was sealed with, in hex.' }) hash!: string;
  @Field(() => [String], { description: 'Its entries as they stand now.' }) lines!: string[];
  @Field(() => [String], { description: 'What is wrong with the things that the entries refer to.' }) faults!: string[];
}

@ArgsType()
export class AuditBlocksArgs {
  @Field(() => Float, { description: 'The number of the last block that was read, or 0.' }) after!: number;
}

@Resolver()
export class AuditLogResolver {
  constructor(private readonly sealer: Sealer) {}

  @Query(() => AuditHead, {
    description: "The end of this service's record of changes, sealed and checkpointed up to now.",
  })
  @Access(administratorOrAuditor)
  auditHead(): Promise<SealedHead> {
    return this.sealer.settle();
  }

  @Query(() => [AuditBlock], { description: "The next blocks of this service's record of changes. Empty at its end." })
  @Access(administratorOrAuditor)
  auditBlocks(@Args() { after }: AuditBlocksArgs): Promise<Block[]> {
    return this.sealer.blocksAfter(after);
  }
}
