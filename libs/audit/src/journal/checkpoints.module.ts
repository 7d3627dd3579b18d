import { Body, Controller, HttpCode, Module, Post } from '@nestjs/common';
import { Args, ArgsType, Field, GraphQLISODateTime, ObjectType, Query, Resolver } from '@nestjs/graphql';
import { Database } from '#database';
import { PageArgs, PageOf, pageOf, pageStart, type Page } from '#graphql-api';
import { Access, type ControlService } from '#service';
import { administratorOrAuditor, fromService } from '#service-api';
import { DEPOSIT_CHECKPOINT } from '../trail/index.js';
import { CheckpointKeeper } from './checkpoint-keeper.js';

@ObjectType({ description: "A service's signed statement of where its log had got to." })
class AuditCheckpoint {
  id!: number;
  number!: number;
  @Field(() => String, { description: 'An ES256 JWT that carries its public key.' }) signed!: string;
  @Field(() => GraphQLISODateTime, { description: 'When it came here.' }) receivedAt!: Date;
  @Field(() => Boolean, { description: 'Whether retention has let go of the log up to it.' }) floor!: boolean;
}

@ObjectType({ description: 'A page of checkpoints.' })
class AuditCheckpointPage extends PageOf(AuditCheckpoint) {}

@ArgsType()
class CheckpointsArgs extends PageArgs {
  @Field(() => String, { description: '`uas`, `aas`, `securityManager` or `dc/ID`.' }) log!: string;
}

@Resolver()
class CheckpointsResolver {
  constructor(private readonly database: Database) {}

  @Query(() => AuditCheckpointPage, { description: 'The checkpoints that this service keeps of a log, oldest first.' })
  @Access(administratorOrAuditor)
  async auditCheckpoints(@Args() args: CheckpointsArgs): Promise<Page<AuditCheckpoint>> {
    const [number = 0, id = 0] = pageStart(args)?.split(' ') ?? [];
    const rows = await this.database.rows<AuditCheckpoint>(
      `SELECT id, number, signed, received_at AS "receivedAt", floor FROM audit_checkpoints
       WHERE log = $1 AND number >= $2 AND (number, id) > ($2, $3) ORDER BY number, id LIMIT $4`,
      [args.log, number, id, args.first + 1],
    );
    const count = async (): Promise<number> =>
      (await this.database.one<{ count: number }>('SELECT count(*) FROM audit_checkpoints WHERE log = $1', [args.log]))
        .count;
    return pageOf(rows, args, (row) => `${row.number} ${row.id}`, count);
  }
}

const CONTROL_SERVICES: ControlService[] = ['uas', 'aas', 'securityManager'];

@Controller()
class CheckpointsController {
  constructor(private readonly keeper: CheckpointKeeper) {}

  @Post(DEPOSIT_CHECKPOINT.path)
  @HttpCode(200)
  @Access(fromService(...CONTROL_SERVICES))
  deposit(@Body() body: unknown): Promise<{ floor: number }> {
    return this.keeper.keep(body, CONTROL_SERVICES);
  }
}

/** For a service that keeps checkpoints. It also lists `checkpointsMigration`. */
@Module({
  controllers: [CheckpointsController],
  providers: [CheckpointKeeper, CheckpointsResolver],
  exports: [CheckpointKeeper],
})
export class CheckpointsModule {}
