import { Injectable } from '@nestjs/common';
import { READ_FACTS } from '#audit/trail';
import { ALL_OPERATIONS, intersectSelectors, isKeptOperation, type Operation, type Rule } from '#capability';
import { Database, Moment } from '#database';
import { presentSelector } from '#graphql-api';
import { formatPrincipal, parseNamed, parseObjectName } from '#names';
import { Problem, isProblem } from '#problem';
import { ServiceSettings } from '#service';
import {
  OwnServices,
  READ_POLICY,
  READ_REACH,
  hasNamespaceRight,
  type Gap,
  type PolicyQuestion,
  type PolicyView,
  type ReachView,
  type Session,
} from '#service-api';
import { DcCalls } from '../../issuing/dc-calls/dc-calls.js';
import { NamespacesService } from '../../namespaces/namespaces.service.js';
import { Concerns } from '../exposure/concerns.js';
import { gravestFirst, waysInto } from '../exposure/of-resource.js';
import { completeness } from '../gap.type.js';
import { byPolicy } from './by-policy.js';
import { DelegationTrees, type Forest } from './delegation-trees.js';
import type { DescribedLink } from './known-links.js';
import { credentialsNear, credentialsOf } from './live-credentials.js';
import { isShutOut, receivedLinks } from './received-links.js';
import { AccessReport, ReachReport, ReachedRule } from './report.types.js';
import { Remainder, dateOf, resourceAt, type Resource } from './resource.js';
import { describeSharing, sharingRulesOf } from '../../ledger/sharing/sharing-rules.js';

const FACTS_MS = 3000;

type PlacedRule = Rule & { namespace: string };

/** A rule that ends versions gives `undo` where it, or another of the principal's, also reads. */
function keptBy(rule: PlacedRule, all: readonly PlacedRule[]): Operation[] {
  const reads = ({ namespace, ops, objects }: PlacedRule): boolean =>
    namespace === rule.namespace && ops.includes('read') && intersectSelectors(objects, rule.objects).kind === 'exact';
  const undoes = rule.ops.some((op) => op === 'delete' || op === 'update') && (reads(rule) || all.some(reads));
  return [...new Set<Operation>([...rule.ops.filter(isKeptOperation), ...(undoes ? ['undo' as const] : [])])];
}

/** Leaves out the links whose recipients are banned, but for those that lead to one that works. */
function withoutShutOut(links: readonly DescribedLink[], bans: PolicyView['bans']): DescribedLink[] {
  const needed = new Set<string | null>();
  for (const { handle, parent, recipients } of links.toReversed())
    if (needed.has(handle) || !recipients.some((one) => isShutOut(one, bans))) needed.add(handle).add(parent);
  return links.filter(({ handle }) => needed.has(handle));
}

/** Who can access a resource, and what a principal can reach. */
@Injectable()
export class AccessReports {
  constructor(
    private readonly database: Database,
    private readonly services: OwnServices,
    private readonly namespaces: NamespacesService,
    private readonly trees: DelegationTrees,
    private readonly dcs: DcCalls,
    private readonly concerns: Concerns,
    private readonly settings: ServiceSettings,
  ) {}

  async ofResource(session: Session, text: string, path: string, time: Date | undefined): Promise<AccessReport> {
    const { name: namespace } = await this.namespaces.readable(session, text, 'or deleted');
    if (time && !(time.getTime() >= 0 && time.getTime() <= Date.now()))
      throw new Problem('invalid_request', '"at" must be in the past. Leave it out for the present.');
    const moment = new Moment(time?.getTime());
    const at = time ?? new Date();
    const asked = resourceAt(namespace, path === '' ? '' : parseObjectName(path));
    const deleted = await this.database.row<{ deletedAt: Date }>(
      `SELECT deleted_at AS "deletedAt" FROM (
         SELECT deleted_at, undone_at FROM undone_deletions WHERE namespace = $1
         UNION ALL SELECT deleted_at, 'infinity' FROM namespaces WHERE name = $1
       ) AS periods WHERE deleted_at <= ${moment.time} AND undone_at > ${moment.time}`,
      [namespace],
    );
    if (deleted)
      return {
        ...asked,
        ...completeness(),
        ...deleted,
        at,
        exists: null,
        passingOn: null,
        exposures: [],
        principals: [],
        people: [],
        bans: [],
        links: [],
      };
    const { resource, gaps } = await this.locate(asked, moment);
    const then = await this.database.row<{ owners: string[] }>(
      `SELECT owners FROM ${moment.rows('namespaces')} AS known WHERE name = $1`,
      [namespace],
    );
    const [policy, forest] = await Promise.all([
      this.policy({ namespace, owners: then?.owners ?? [], anchors: [resource.path], at: moment.at }),
      credentialsNear(this.database, resource, moment).then((found) => this.trees.grow(found, moment, resource)),
    ]);
    const { principals, people } = byPolicy(policy, Remainder.of(resource, Math.floor(at.getTime() / 1000)));
    const links = withoutShutOut(forest.links, policy.bans);
    const ways = waysInto({ namespace, principals, bans: policy.bans }, policy.rules, links);
    return {
      ...resource,
      ...completeness(gaps, policy.gaps, forest.gaps),
      exposures: gravestFirst(await this.concerns.judge(ways, moment.at)),
      principals,
      people,
      at,
      deletedAt: null,
      passingOn: time ? null : describeSharing(await sharingRulesOf(this.database, namespace)),
      exists: resource.facts === undefined ? null : resource.facts !== null,
      bans: policy.bans,
      links,
    };
  }

  /** Users may ask about themselves, owners about their namespace, and administrators and auditors about anything. */
  async ofPrincipal(session: Session, text: string, within: string | undefined): Promise<ReachReport> {
    const isSelf =
      !/^(?!user:)\w+:|^public$/i.test(text) &&
      formatPrincipal(parseNamed('user', text, this.settings.domain)) === session.user;
    if (!isSelf && within === undefined && !hasNamespaceRight(session, 'read', [])) {
      throw new Problem(
        'forbidden',
        `${session.user} may ask about others only within a namespace of their own. Name one, or ask an auditor.`,
      );
    }
    const namespace =
      within === undefined
        ? undefined
        : isSelf
          ? this.namespaces.fullName(within)
          : (await this.namespaces.readable(session, within, 'or deleted')).name;
    const reach = await this.reach(text, namespace);
    const { principal, rules, bans } = reach;
    const own = await this.trees.grow(await credentialsOf(this.database, principal, namespace), new Moment());
    const received = await this.receivedBy(reach, namespace, own);
    const links = [...received.links, ...own.links];
    return { ...completeness(reach.gaps, own.gaps, received.gaps), principal, rules, bans, links };
  }

  /** The links confined to a principal, but for those in the trees of its `own` credentials. */
  async receivedBy(reach: Omit<ReachView, 'rules'>, namespace: string | undefined, own: Forest): Promise<Forest> {
    const unlearnt = await this.trees.learnAllUses(namespace === undefined ? undefined : [namespace]);
    const { links, gaps } = await receivedLinks(this.database, reach, namespace);
    const shown = new Set(own.links.map(({ chain }) => chain));
    return { links: links.filter(({ chain }) => !shown.has(chain)), gaps: [...unlearnt, ...gaps] };
  }

  async reach(
    text: string,
    namespace: string | undefined,
  ): Promise<Omit<ReachView, 'rules'> & { rules: ReachedRule[] }> {
    const { principal, paths, rules, bans, gaps } = await this.services.call(READ_REACH, {
      principal: text,
      namespace,
    });
    const pathTo = new Map(paths.map((path) => [path.principal, path]));
    const owned = await this.database.rows<{ namespace: string; principal: string }>(
      `SELECT name AS namespace, principal FROM namespaces, unnest(owners) AS principal
       WHERE owners && $1 AND principal = ANY ($1) AND ($2::text IS NULL OR name = $2) ORDER BY 1, 2`,
      [[...pathTo.keys()], namespace],
    );
    const ownerships = owned
      .filter((one) => !bans.some((ban) => (ban.namespace ?? one.namespace) === one.namespace))
      .map((one) => ({ ...one, grant: null, ops: [...ALL_OPERATIONS], objects: {}, until: null }));
    const held = [...ownerships, ...rules];
    const deleted = await this.database.rows<{ name: string }>(
      'SELECT name FROM namespaces WHERE name = ANY ($1) AND deleted_at IS NOT NULL',
      [[...new Set(held.map((rule) => rule.namespace))]],
    );
    const reached = held
      .filter((rule) => !deleted.some(({ name }) => name === rule.namespace))
      .map((rule): ReachedRule => ({
        namespace: rule.namespace,
        grant: rule.grant,
        operations: rule.ops.filter((op) => !isKeptOperation(op)),
        keptOperations: keptBy(rule, rules),
        objects: presentSelector(rule.objects),
        until: rule.until === null ? null : dateOf(rule.until),
        path: pathTo.get(rule.principal)?.path ?? [],
        confirmed: pathTo.get(rule.principal)?.confirmed ?? false,
      }));
    return { principal, paths, rules: reached, bans, gaps };
  }

  /** The credentials are worth showing even when the AAS is down. */
  private async policy(question: PolicyQuestion): Promise<PolicyView> {
    try {
      return await this.services.call(READ_POLICY, question);
    } catch (error) {
      if (!isProblem(error, 'unavailable')) throw error;
      return { rules: [], members: {}, bans: [], gaps: [{ kind: 'service', name: 'aas', reason: error.message }] };
    }
  }

  /** Asks the DCs for an object's attributes. A name that is only a folder's is taken for that folder. */
  private async locate(resource: Resource, moment: Moment): Promise<{ resource: Resource; gaps: Gap[] }> {
    const { namespace, path, kind } = resource;
    if (kind !== 'object') return { resource, gaps: [] };
    const dcs = await this.dcs.serving([namespace], Date.now());
    const { answers, gaps } = await this.dcs.callEach(dcs, READ_FACTS, () => ({ namespace, name: path }), FACTS_MS);
    const found = answers.find(({ answer }) => answer.object)?.answer;
    const facts = found?.object ?? null;
    if (!facts && answers.some(({ answer }) => answer.isFolder))
      return { resource: resourceAt(namespace, `${path}/`), gaps };
    // Nobody keeps the attributes that an object had.
    return {
      resource:
        answers.length === 0 || moment.at !== undefined
          ? resource
          : { ...resource, facts, withheldFrom: new Set(found?.withheldFrom) },
      gaps,
    };
  }
}
