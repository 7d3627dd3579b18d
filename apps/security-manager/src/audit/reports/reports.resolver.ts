import { Args, ArgsType, Field, GraphQLISODateTime, ID, InputType, Query, Resolver } from '@nestjs/graphql';
import { REPORT_COST, selectorFromInput, SelectorType } from '#graphql-api';
import { Problem } from '#problem';
import { Access, Caller } from '#service';
import { hasRole, signedIn, type Session } from '#service-api';
import { NamespacesService } from '../../namespaces/namespaces.service.js';
import { AccessPreviews } from './access-previews.js';
import { AccessReports } from './access-reports.js';
import { AccessPreview, AccessReport, ReachReport } from './report.types.js';

@ArgsType()
class AccessReportArgs {
  @Field(() => String, { description: 'The namespace, short or in full.' }) namespace!: string;
  @Field(() => String, { nullable: true, description: 'An object, or a folder. By default the whole namespace.' })
  path?: string | null;
  @Field(() => GraphQLISODateTime, {
    nullable: true,
    description: "A time in the past, as far as this domain's own records go.",
  })
  at?: Date | null;
}

@ArgsType()
class ReachReportArgs {
  @Field(() => String, { description: 'Any principal. A bare name is a user.' }) principal!: string;
  @Field(() => String, { nullable: true, description: 'Only in this namespace.' }) namespace?: string | null;
}

@InputType({ description: 'A grant that has not been made, as `createGrant` would take it.' })
class ProposedGrantInput {
  @Field(() => String, { description: 'Whom it would name.' }) principal!: string;
  @Field(() => [String], { nullable: true, description: 'Its operations.' }) operations?: string[] | null;
  @Field(() => String, { nullable: true, description: 'Or an action group.' }) actionGroup?: string | null;
  @Field(() => SelectorType, { nullable: true, description: 'Its objects. By default, all.' })
  objects?: SelectorType | null;
  @Field(() => String, { nullable: true, description: 'Or an object group.' }) objectGroup?: string | null;
}

@ArgsType()
class AccessPreviewArgs {
  @Field(() => String, { description: 'The namespace, short or in full.' }) namespace!: string;
  @Field(() => ProposedGrantInput, { nullable: true, description: 'A grant to make.' })
  addGrant?: ProposedGrantInput | null;
  @Field(() => ID, { nullable: true, description: 'Or a grant to delete.' }) removeGrant?: string | null;
  @Field(() => String, { nullable: true, description: 'Or a user or domain to ban.' }) ban?: string | null;
}

const READERS = "For the namespace's owners, administrators and auditors.";

@Resolver()
export class ReportsResolver {
  constructor(
    private readonly reports: AccessReports,
    private readonly previews: AccessPreviews,
    private readonly namespaces: NamespacesService,
  ) {}

  @Query(() => AccessReport, {
    description: `Who can access an object, a folder or a namespace, and why. ${READERS}`,
    complexity: REPORT_COST,
  })
  @Access(signedIn)
  accessReport(@Caller() session: Session, @Args() { namespace, path, at }: AccessReportArgs): Promise<AccessReport> {
    return this.reports.ofResource(session, namespace, path ?? '', at ?? undefined);
  }

  @Query(() => ReachReport, {
    description: `What a principal can reach. ${READERS} Users may ask about themselves.`,
    complexity: REPORT_COST,
  })
  @Access(signedIn)
  reachReport(@Caller() session: Session, @Args() { principal, namespace }: ReachReportArgs): Promise<ReachReport> {
    return this.reports.ofPrincipal(session, principal, namespace ?? undefined);
  }

  @Query(() => AccessPreview, {
    description: `Who would gain or lose by one change. ${READERS} Owners get counts in place of names.`,
    complexity: REPORT_COST,
  })
  @Access(signedIn)
  async accessPreview(
    @Caller() session: Session,
    @Args() { addGrant, removeGrant, ban, ...args }: AccessPreviewArgs,
  ): Promise<AccessPreview> {
    const namespace = await this.namespaces.readable(session, args.namespace);
    if ([addGrant, removeGrant, ban].filter((change) => change != null).length !== 1) {
      throw new Problem('invalid_request', 'Name one change: addGrant, removeGrant or ban.');
    }
    if (ban != null) return this.previews.ofBan(namespace, ban);
    const change = addGrant
      ? { add: { ...addGrant, objects: addGrant.objects ? selectorFromInput(addGrant.objects) : undefined } }
      : { remove: removeGrant?.toLowerCase() };
    return this.previews.ofGrant(namespace, change, hasRole(session, 'administrator', 'auditor'));
  }
}
