import { Module } from '@nestjs/common';
import { Args, ArgsType, Field, ObjectType, Query, Resolver } from '@nestjs/graphql';
import { Database } from '#database';
import { type Page, PageOf, paginate, SearchArgs } from '#graphql-api';
import { Access } from '#service';
import { administratorOrAuditor, OwnServices } from '#service-api';
import { AuditSource, Sealer } from '../trail/index.js';
import { AuditLogResolver } from './audit-log.resolver.js';
import { Change } from './change.entity.js';
import { JournalSource } from './journal-source.js';
import { SIGN_IN } from './record-change.js';

@ObjectType({ description: 'A page of changes.' })
class ChangePage extends PageOf(Change) {}

@ArgsType()
class ChangesArgs extends SearchArgs {
  @Field(() => Boolean, {
    nullable: true,
    description: "The UAS's sign-ins and failures, in place of the other changes. A search for `signIn` implies it.",
  })
  signIns?: boolean | null;
}

@Resolver()
class ChangesResolver {
  constructor(private readonly database: Database) {}

  @Query(() => ChangePage, { description: 'Who changed what in this service, newest first.' })
  @Access(administratorOrAuditor)
  changes(@Args() args: ChangesArgs): Promise<Page<Change>> {
    const signIns = args.signIns ?? /^signIn(\.|$)/i.test(args.search ?? '');
    const query = this.database.manager
      .createQueryBuilder(Change, 'change')
      .where(`change.action ${signIns ? 'LIKE' : 'NOT LIKE'} '${SIGN_IN}%'`);
    return paginate(query, args, { by: 'id', descending: true, searchIn: ['actor', 'action', 'target'] });
  }
}

/** The record of changes, hash-chained. The service also lists `Change`, `journalMigration` and `auditTrailMigration`. */
@Module({
  providers: [
    AuditLogResolver,
    ChangesResolver,
    { provide: AuditSource, useClass: JournalSource },
    OwnServices,
    Sealer,
  ],
})
export class JournalModule {}
