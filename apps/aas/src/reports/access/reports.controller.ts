import { Body, Controller, HttpCode, Post } from '@nestjs/common';
import type { Selector } from '#capability';
import { Database, Moment } from '#database';
import { presentSelector } from '#graphql-api';
import { quote } from '#names';
import { Problem, validate } from '#problem';
import { Access, ServiceSettings } from '#service';
import {
  FIND_OUTSIDERS,
  LIST_GRANTS,
  READ_GRANT_RULES,
  READ_POLICY,
  READ_REACH,
  fromService,
  type Gap,
  type GrantChange,
  type ListedGrant,
  type PolicyRule,
  type PolicyView,
  type ReachView,
} from '#service-api';
import { ActionGroup } from '../../policy/grant-groups/action-group.entity.js';
import { Grantees } from '../../policy/grants/grantees.js';
import { termsOf } from '../../policy/grants/grants.service.js';
import { listGrants } from './grant-listing.js';
import { homesOf } from './homes.js';
import { PolicyReader, RULE_COLUMNS } from './policy-reader.js';
import { ReachReader } from './reach-reader.js';

@Controller()
export class ReportsController {
  constructor(
    private readonly database: Database,
    private readonly policy: PolicyReader,
    private readonly reach: ReachReader,
    private readonly grantees: Grantees,
    private readonly settings: ServiceSettings,
  ) {}

  @Post(READ_POLICY.path)
  @HttpCode(200)
  @Access(fromService('securityManager'))
  readPolicy(@Body() body: unknown): Promise<PolicyView> {
    return this.policy.read(validate(READ_POLICY.request, body, 'The request'));
  }

  @Post(READ_REACH.path)
  @HttpCode(200)
  @Access(fromService('securityManager'))
  readReach(@Body() body: unknown): Promise<ReachView> {
    const { principal, namespace } = validate(READ_REACH.request, body, 'The request');
    return this.reach.read(principal, namespace);
  }

  @Post(READ_GRANT_RULES.path)
  @HttpCode(200)
  @Access(fromService('securityManager'))
  async readGrantRules(@Body() body: unknown): Promise<{ rules: PolicyRule[] }> {
    const { namespace, add, remove = '' } = validate(READ_GRANT_RULES.request, body, 'The request');
    if (add) return { rules: await this.rulesOfNew(namespace, add) };
    const rules = await this.database.rows<PolicyRule>(
      `SELECT ${RULE_COLUMNS} FROM grant_rules WHERE namespace = $1 AND grant_id = $2`,
      [namespace, remove],
    );
    if (rules.length === 0)
      throw new Problem(
        'not_found',
        `No grant ${quote(remove)} is in force in ${namespace}. List the grants to find its id.`,
      );
    return { rules };
  }

  @Post(LIST_GRANTS.path)
  @HttpCode(200)
  @Access(fromService('securityManager'))
  listGrants(@Body() body: unknown): Promise<{ grants: ListedGrant[]; gaps: Gap[] }> {
    return listGrants(this.database, validate(LIST_GRANTS.request, body, 'The request'));
  }

  @Post(FIND_OUTSIDERS.path)
  @HttpCode(200)
  @Access(fromService('securityManager'))
  async findOutsiders(@Body() body: unknown): Promise<{ outsiders: string[] }> {
    const { principals, at } = validate(FIND_OUTSIDERS.request, body, 'The request');
    const { domain } = this.settings;
    const homes = await homesOf(this.database, domain, principals, new Moment(at));
    return { outsiders: [...new Set(homes.filter(({ name }) => name !== domain).map(({ principal }) => principal))] };
  }

  private async rulesOfNew(namespace: string, add: NonNullable<GrantChange['add']>): Promise<PolicyRule[]> {
    const { operations, actionGroup, selector, objectGroup } = termsOf({
      ...add,
      namespace,
      objects: add.objects && presentSelector(add.objects),
    });
    const principal = await this.grantees.check(add.principal);
    const { manager } = this.database;
    const ops =
      operations ?? (await manager.findOneBy(ActionGroup, { namespace, name: actionGroup ?? '' }))?.operations;
    const named = await this.database.row<{ selectors: Selector[] }>(
      'SELECT selectors FROM object_groups WHERE namespace = $1 AND name = $2',
      [namespace, objectGroup],
    );
    const selectors = selector ? [selector] : named?.selectors;
    if (!ops || !selectors)
      throw new Problem(
        'not_found',
        `${namespace} has no such action group or object group. Check the name, or create it.`,
      );
    return selectors.map((objects) => ({ grant: null, principal, ops, objects, until: null }));
  }
}
