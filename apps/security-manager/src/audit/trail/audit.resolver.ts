import { Args, ArgsType, Field, GraphQLISODateTime, ID, Query, registerEnumType, Resolver } from '@nestjs/graphql';
import { AuditBlock, AuditBlocksArgs, AuditHead } from '#audit/journal';
import {
  accessFilterSchema,
  MAX_USAGE_ROWS,
  READ_AUDIT_BLOCKS,
  READ_AUDIT_HEAD,
  READ_USAGE,
  SEARCH_ACCESSES,
  USAGE_GROUPINGS,
  type UsageQuery,
  type UsageRow,
} from '#audit/trail';
import { Database } from '#database';
import { PageArgs, pageStart, REPORT_COST } from '#graphql-api';
import { canonicalPrincipal, formatPrincipal, parseNamed } from '#names';
import { validate } from '#problem';
import { Access, Caller, ServiceSettings } from '#service';
import { administratorOrAuditor, signedIn, type Session } from '#service-api';
import { DcCalls, type CalledDc } from '../../issuing/dc-calls/dc-calls.js';
import { NamespacesService } from '../../namespaces/namespaces.service.js';
import { completeness } from '../gap.type.js';
import { withActors } from './actors.js';
import { AccessRecordPage, Usage } from './audit.types.js';
import { END_OF_LOG, mergeRecords, parsePositions } from './merge-records.js';

const UsageGrouping = Object.fromEntries(USAGE_GROUPINGS.map((grouping) => [grouping.toUpperCase(), grouping]));
registerEnumType(UsageGrouping, {
  name: 'UsageGrouping',
  description: 'A label by which usage is added up.',
  valuesMap: Object.fromEntries(
    USAGE_GROUPINGS.map((grouping) => [grouping.toUpperCase(), { description: `By \`${grouping}\`.` }]),
  ),
});

@ArgsType()
class AccessLogArgs extends PageArgs {
  @Field(() => String, { nullable: true, description: 'Only in this namespace.' }) namespace?: string | null;
  @Field(() => String, { nullable: true, description: 'Only this object, or all in this `folder/`.' }) path?:
    string | null;
  @Field(() => String, {
    nullable: true,
    description: 'Only where the chain names this person, or a ticket proved them. A bare name is a user here.',
  })
  person?: string | null;
  @Field(() => ID, { nullable: true, description: 'Only with the link of this handle, or one below it.' }) link?:
    string | null;
  @Field(() => Boolean, { nullable: true, description: 'Only refusals, or only the rest.' }) refused?: boolean | null;
  @Field(() => GraphQLISODateTime, { nullable: true, description: 'From this time on.' }) from?: Date | null;
  @Field(() => GraphQLISODateTime, { nullable: true, description: 'Before this time.' }) to?: Date | null;
}

@ArgsType()
class UsageArgs {
  @Field(() => [UsageGrouping], { description: 'The labels to add up by.' }) by!: UsageQuery['by'];
  @Field(() => String, { nullable: true, description: 'Only in this namespace.' }) namespace?: string | null;
  @Field(() => String, { nullable: true, description: 'The first day, in UTC, as `2026-12-01`.' }) from?: string | null;
  @Field(() => String, { nullable: true, description: 'The last day.' }) to?: string | null;
}

@ArgsType()
class DcBlocksArgs extends AuditBlocksArgs {
  @Field(() => ID, { description: 'The DC.' }) dc!: string;
}

const SCOPE =
  "Administrators, auditors and the named namespace's owners see everyone's; others, that of their own credentials.";

const withoutNulls = (values: object): object =>
  Object.fromEntries(Object.entries(values).filter(([, value]) => value != null));

@Resolver()
export class AuditResolver {
  constructor(
    private readonly database: Database,
    private readonly dcs: DcCalls,
    private readonly namespaces: NamespacesService,
    private readonly settings: ServiceSettings,
  ) {}

  @Query(() => AccessRecordPage, {
    description: `Searches the access logs of all DCs. ${SCOPE}`,
    complexity: REPORT_COST,
  })
  @Access(signedIn)
  async accessLog(@Caller() session: Session, @Args() args: AccessLogArgs): Promise<AccessRecordPage> {
    const { path, person, link, refused, from, to, first: limit } = args;
    const given = {
      path,
      link,
      refused,
      person: person && this.personOf(person),
      from: from?.getTime(),
      to: to?.getTime(),
    };
    const filter = validate(
      accessFilterSchema,
      { ...withoutNulls(given), ...(await this.namespaces.ledgerView(session, args.namespace)) },
      'The search',
    );
    const all = await this.dcsFor(filter.namespace, filter.from ?? 0);
    const cursor = pageStart(args);
    const positions =
      cursor === undefined ? Object.fromEntries(all.map(({ id }) => [id, END_OF_LOG])) : parsePositions(cursor);
    const asked = all.filter(({ id }) => Object.hasOwn(positions, id));
    const { answers, gaps } = await this.dcs.callEach(asked, SEARCH_ACCESSES, (dc) => ({
      filter,
      before: positions[dc],
      limit,
    }));
    for (const { dc, answer } of answers) {
      if (answer.prunedUntil === null || answer.prunedUntil < (filter.from ?? 0)) continue;
      const until = new Date(answer.prunedUntil).toISOString();
      gaps.push({
        kind: 'past',
        name: dc,
        reason: `Retention has removed its records up to ${until}. Search from a later time.`,
      });
    }
    const nodes = await withActors(this.database, mergeRecords(answers, positions, limit));
    // A DC that is down stays in the cursor, so that every page names it, but does not keep the search from ending.
    const hasNextPage = answers.some(({ dc }) => Object.hasOwn(positions, dc));
    return {
      ...completeness(gaps),
      nodes,
      pageInfo: { hasNextPage, endCursor: Buffer.from(JSON.stringify(positions)).toString('base64url') },
    };
  }

  @Query(() => Usage, { description: `Requests and bytes at all DCs. ${SCOPE}`, complexity: REPORT_COST })
  @Access(signedIn)
  async usage(@Caller() session: Session, @Args() { by, from, to, namespace }: UsageArgs): Promise<Usage> {
    const query = validate(
      READ_USAGE.request,
      { ...withoutNulls({ by, from, to }), ...(await this.namespaces.ledgerView(session, namespace)) },
      'The request',
    );
    const { answers, gaps } = await this.dcs.callEach(
      await this.dcsFor(query.namespace, Date.parse(query.from ?? '1970')),
      READ_USAGE,
      () => query,
    );
    const sums = new Map<string, UsageRow>();
    for (const { dc, answer } of answers) {
      if (answer.rows.length > MAX_USAGE_ROWS)
        gaps.push({
          kind: 'limit',
          name: dc,
          reason: `${dc} has over ${MAX_USAGE_ROWS} rows. Ask for fewer days or labels.`,
        });
      for (const row of answer.rows) {
        const key = JSON.stringify(USAGE_GROUPINGS.map((label) => row[label]));
        const sum = sums.get(key);
        if (!sum) sums.set(key, row);
        else
          for (const figure of ['requests', 'refusals', 'bytesRead', 'bytesWritten'] as const)
            sum[figure] += row[figure];
      }
    }
    return { ...completeness(gaps), rows: [...sums].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, row]) => row) };
  }

  @Query(() => AuditHead, { description: "The end of a DC's access log, sealed and checkpointed up to now." })
  @Access(administratorOrAuditor)
  async dcAuditHead(@Args('dc', { type: () => ID, description: 'The DC.' }) dc: string): Promise<AuditHead> {
    return this.dcs.call(await this.dcs.find(dc), READ_AUDIT_HEAD, {});
  }

  @Query(() => [AuditBlock], {
    description: "The next blocks of a DC's access log. Empty at its end.",
    complexity: REPORT_COST,
  })
  @Access(administratorOrAuditor)
  async dcAuditBlocks(@Args() { dc, after }: DcBlocksArgs): Promise<AuditBlock[]> {
    return (await this.dcs.call(await this.dcs.find(dc), READ_AUDIT_BLOCKS, { after })).blocks;
  }

  /** Another domain may run a DC, and that has no say about a namespace that it never held. */
  private async dcsFor(namespace: string | undefined, since: number): Promise<CalledDc[]> {
    const dcs = await (namespace === undefined ? this.dcs.list() : this.dcs.serving([namespace], 0));
    return dcs.filter(({ retiredAt }) => retiredAt === null || retiredAt.getTime() >= since);
  }

  /** A delegator may have written any text. */
  private personOf(text: string): string {
    try {
      return text.includes(':')
        ? canonicalPrincipal(text)
        : formatPrincipal(parseNamed('user', text, this.settings.domain));
    } catch {
      return text;
    }
  }
}
