import { Injectable } from '@nestjs/common';
import { intersectSelectors, OPERATIONS } from '#capability';
import { Database, Moment } from '#database';
import {
  anchoredRows,
  anchorValues,
  selectorAt,
  type Gap,
  type PolicyQuestion,
  type PolicyRule,
  type PolicyView,
  type ReportedBan,
} from '#service-api';
import { UNTIL_IN_SECONDS } from '../../policy/grants/grant-rules.js';
import { Members } from './members.js';

export const MAX_REPORTED_RULES = 5000;
export const RULE_COLUMNS = `grant_id AS grant, principal, operations AS ops, selector AS objects, ${UNTIL_IN_SECONDS}`;

export const MADE = `(SELECT json_build_object('by', created_by, 'at', floor(extract(epoch FROM created_at) * 1000))
  FROM grants WHERE id = grant_id) AS made`;

export function tooManyRulesGap(name: string): Gap {
  return {
    kind: 'limit',
    name,
    reason: `Only ${MAX_REPORTED_RULES} rules are shown, and there are more. Ask a narrower question.`,
  };
}

export function decisionPointGap(name: string): Gap {
  return {
    kind: 'decisionPoint',
    name,
    reason: `An outside decision point decides for ${name}, and cannot be asked whom it would allow.`,
  };
}

/** Who the policy lets at some places of a namespace, in the order of the Decider: bans, owners, a decision point, grants. */
@Injectable()
export class PolicyReader {
  constructor(
    private readonly database: Database,
    private readonly members: Members,
  ) {}

  async read({ namespace, owners, anchors, at, also = [] }: PolicyQuestion): Promise<PolicyView> {
    const moment = new Moment(at);
    const gaps: Gap[] = [];
    const external = await this.database.row(
      `SELECT FROM ${moment.rows('decision_points')} AS point WHERE namespace = $1`,
      [namespace],
    );
    if (external) gaps.push(decisionPointGap(namespace));
    // The DCs apply public grants by themselves, whoever decides the rest.
    const inForce = `SELECT ${RULE_COLUMNS}, ${MADE} FROM ${moment.rows('grant_rules')} AS rule
      WHERE namespace = $1 AND (until IS NULL OR until > ${moment.time}) AND (NOT $2 OR principal = 'public')`;
    const found = await this.database.rows<PolicyRule>(`${anchoredRows(inForce, 3)} LIMIT ${MAX_REPORTED_RULES + 1}`, [
      namespace,
      external !== undefined,
      ...anchorValues(anchors),
    ]);
    if (found.length > MAX_REPORTED_RULES) gaps.push(tooManyRulesGap(namespace));
    const bears = ({ objects }: PolicyRule): boolean =>
      anchors.length > 1 || intersectSelectors(objects, selectorAt(anchors[0] ?? '')).kind !== 'disjoint';
    const rules = [
      ...owners.map((principal): PolicyRule => ({
        grant: null,
        principal,
        ops: [...OPERATIONS],
        objects: {},
        until: null,
      })),
      ...found.slice(0, MAX_REPORTED_RULES).filter(bears),
    ];
    const bans = await this.database.rows<ReportedBan>(
      `SELECT namespace, principal, reason FROM ${moment.rows('bans')} AS ban WHERE namespace IS NULL OR namespace = $1 ORDER BY principal`,
      [namespace],
    );
    const principals = [...new Set([...rules.map(({ principal }) => principal), ...also])].filter(
      (one) => one !== 'public',
    );
    const opened = await this.members.open(principals, new Set(bans.map(({ principal }) => principal)), moment);
    return { rules, bans, members: opened.members, gaps: [...gaps, ...opened.gaps] };
  }
}
