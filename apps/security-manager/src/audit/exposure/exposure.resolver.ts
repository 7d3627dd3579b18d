import { Args, ArgsType, Field, GraphQLISODateTime, Query, Resolver } from '@nestjs/graphql';
import pMap from 'p-map';
import { Database } from '#database';
import { DAY_SECONDS } from '#federation';
import { PageArgs, REPORT_COST } from '#graphql-api';
import { Problem } from '#problem';
import { Access, Caller } from '#service';
import { hasRightByRole, type Session, signedIn } from '#service-api';
import { NamespacesService } from '../../namespaces/namespaces.service.js';
import { ExposureList } from './exposure-list.js';
import { Concern, ExposurePage } from './exposure.types.js';

const UNUSED_DAYS = 90;
const RIGHTS_AT_ONCE = 8;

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
    if (hasRightByRole(session, 'read')) return undefined;
    const owned = await this.database.rows<{ name: string }>(
      'SELECT name FROM namespaces WHERE owners && $1 AND deleted_at IS NULL',
      [[session.user, ...session.groups]],
    );
    const allowed = await pMap(
      owned,
      async ({ name }) => ((await this.namespaces.may(session, 'read', name)) ? [name] : []),
      {
        concurrency: RIGHTS_AT_ONCE,
      },
    );
    if (allowed.flat().length > 0) return allowed.flat();
    throw new Problem('forbidden', `${session.user} has no namespace of their own to look into. Ask an auditor.`);
  }
}
