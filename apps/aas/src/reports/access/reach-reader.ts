import { Injectable } from '@nestjs/common';
import { Database, Moment } from '#database';
import { formatPrincipal, type Principal } from '#names';
import { ServiceSettings } from '#service';
import { OwnServices, READ_PATHS, type ReachView, type ReportedBan } from '#service-api';
import { IN_FORCE } from '../../policy/grants/grant-rules.js';
import { Grantees } from '../../policy/grants/grantees.js';
import { Reaches } from '../explanations/reaches.js';
import { Members } from './members.js';
import { decisionPointGap, MAX_REPORTED_RULES, RULE_COLUMNS, tooManyRulesGap } from './policy-reader.js';

type Paths = Pick<ReachView, 'paths' | 'gaps'>;

/** The reverse question: what is granted to a principal, directly or through what it is in. */
@Injectable()
export class ReachReader {
  constructor(
    private readonly database: Database,
    private readonly reaches: Reaches,
    private readonly members: Members,
    private readonly grantees: Grantees,
    private readonly services: OwnServices,
    private readonly settings: ServiceSettings,
  ) {}

  async read(text: string, namespace: string | undefined): Promise<ReachView> {
    const parsed = this.grantees.parse(text.includes(':') || text === 'public' ? text : `user:${text}`);
    const principal = formatPrincipal(parsed);
    const { paths, gaps } = await this.pathsFrom(parsed);
    const bans = await this.database.rows<ReportedBan>(
      `SELECT namespace, principal, reason FROM bans WHERE principal = ANY ($1) AND ($2::text IS NULL OR coalesce(namespace, $2) = $2)`,
      [parsed.kind === 'public' || parsed.kind === 'vgroup' ? [] : [principal, `domain:${parsed.domain}`], namespace],
    );
    const points = await this.database.rows<{ namespace: string }>(
      'SELECT namespace FROM decision_points WHERE $1::text IS NULL OR namespace = $1',
      [namespace],
    );
    const closed = [...bans, ...points].map((one) => one.namespace);
    const rules = await this.database.rows<ReachView['rules'][number]>(
      `SELECT namespace, ${RULE_COLUMNS} FROM grant_rules
       WHERE principal = ANY ($1) AND ($2::text IS NULL OR namespace = $2) AND ${IN_FORCE}
         AND (principal = 'public' OR coalesce(namespace <> ALL ($3::text[]), false))
       ORDER BY namespace, anchor LIMIT ${MAX_REPORTED_RULES + 1}`,
      [paths.map((path) => path.principal), namespace, closed],
    );
    if (rules.length > MAX_REPORTED_RULES) gaps.push(tooManyRulesGap(principal));
    if (parsed.kind !== 'public') gaps.push(...points.map((point) => decisionPointGap(point.namespace)));
    return { principal, paths, bans, gaps, rules: rules.slice(0, MAX_REPORTED_RULES) };
  }

  private async pathsFrom(parsed: Principal): Promise<Paths> {
    const principal = formatPrincipal(parsed);
    if (parsed.kind === 'user') return this.ofUser(principal, parsed.domain);
    const paths = new Map([
      [principal, [principal]],
      ['public', [...new Set([principal, 'public'])]],
    ]);
    if (parsed.kind === 'group' && parsed.domain === this.settings.domain) {
      const { steps } = await this.services.call(READ_PATHS, { user: principal });
      for (const step of steps) paths.set(step.principal, [...(paths.get(step.member) ?? []), step.principal]);
      paths.set(`domain:${parsed.domain}`, [principal, `domain:${parsed.domain}`]);
    }
    const sure = [...paths].map(([reached, path]) => ({ principal: reached, path, confirmed: true }));
    if (parsed.kind !== 'domain') return { paths: sure, gaps: [] };
    // Only those of its users whom the domain contributes are in these.
    const joined = await this.database.rows<{ id: string }>(
      'SELECT virtual_group AS id FROM certified_domains WHERE domain = $1',
      [parsed.domain],
    );
    return {
      paths: [...sure, ...joined.map(({ id }) => ({ principal: id, path: [principal, id], confirmed: false }))],
      gaps: [],
    };
  }

  /** What only the user's own domain can confirm, it is asked. */
  private async ofUser(user: string, domain: string): Promise<Paths> {
    const possible = [...(await this.reaches.ofName(user)).paths.values()];
    const doubtful = possible.filter(({ confirmed }) => !confirmed).map(({ principal }) => principal);
    const { members, gaps } = await this.members.open(doubtful, new Set(), new Moment(), domain);
    const paths = possible.flatMap((path) => {
      const [home] = members[path.principal] ?? [];
      if (path.confirmed || !home) return [path];
      if (home.status !== 'names') return home.count === 0 ? [] : [path];
      const person = home.people.find((one) => one.user === user);
      return person ? [{ ...path, confirmed: true, path: [user, ...person.groups, ...path.path.slice(1)] }] : [];
    });
    return { paths, gaps };
  }
}
