import { Args, ArgsType, Field, GraphQLISODateTime, Query, Resolver } from '@nestjs/graphql';
import { Database } from '#database';
import { DAY_SECONDS } from '#federation';
import { PageArgs, REPORT_COST } from '#graphql-api';
import { Problem } from '#problem';
import { Access, Caller } from '#service';
import { hasRole, type Session, signedIn } from '#service-api';
import { NamespacesService } from '../../namespaces/namespaces.service.js';
import { ExposureList } from './exposure-list.js';
import { Concern, ExposurePage } from './exposure.types.js';

const UNUSED_DAYS = 90;

@ArgsType()
class ExposureArgs extends PageArgs {
  @Field(() => String, { nullable: true, description: 'Only in this namespace.' }) namespace?: string | null;
  @Field(() => Concern, { nullable: true, description: 'Only those with this concern.' }) only?: Concern | null;
  @Field(() => GraphQLISODateTime, {
    nullable: true,
    description: `What has not been used since then is unused. By default, ${UNUSED_DAYS} days ago.`,
  })
  unusedSince?: Date | null;
}

@Resolver()
export class ExposureResolver {
  constructor(
    private readonly list: ExposureList,
    private readonly namespaces: NamespacesService,
    private readonly database: Database,
  ) {}

  @Query(() => ExposurePage, {
    description:
      'All that is public, openly linked, shared outside the domain or unused. Administrators and auditors see every namespace, and owners their own.',
    complexity: REPORT_COST,
  })
  @Access(signedIn)
  async exposure(@Caller() session: Session, @Args() args: ExposureArgs): Promise<ExposurePage> {
    const namespaces = await this.readable(session, args.namespace);
    const since = args.unusedSince ?? new Date(Date.now() - UNUSED_DAYS * DAY_SECONDS * 1000);
    if (!(since.getTime() >= 0 && since.getTime() <= Date.now()))
      throw new Problem(
        'invalid_request',
        `"unusedSince" must lie between 1970 and now. Leave it out for ${UNUSED_DAYS} days.`,
      );
    return this.list.page({ namespaces, since }, args.only ?? undefined, args);
  }

  private async readable(session: Session, named: string | null | undefined): Promise<string[] | undefined> {
    if (named != null) return [(await this.namespaces.readable(session, named)).name];
    if (hasRole(session, 'administrator', 'auditor')) return undefined;
    const owned = await this.database.rows<{ name: string }>(
      'SELECT name FROM namespaces WHERE owners && $1 AND deleted_at IS NULL',
      [[session.user, ...session.groups]],
    );
    if (owned.length > 0) return owned.map(({ name }) => name);
    throw new Problem(
      'forbidden',
      `${session.user} owns no namespace, and may not see others' exposure. Ask an auditor.`,
    );
  }
}
