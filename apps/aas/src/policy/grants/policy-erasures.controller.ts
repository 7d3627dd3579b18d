import { Body, Controller, HttpCode, Post } from '@nestjs/common';
import { recordChange, SYSTEM } from '#audit/journal';
import { Database } from '#database';
import { validate } from '#problem';
import { Access } from '#service';
import { ERASE_POLICY, fromService } from '#service-api';
import { lockPolicy } from './grant-rules.js';
import { PublicRules } from './public-rules.js';

/** Grants come first, since they refer to the groups. */
const TABLES = ['grants', 'action_groups', 'object_groups', 'bans', 'decision_points'];

@Controller()
export class PolicyErasuresController {
  constructor(
    private readonly database: Database,
    private readonly publicRules: PublicRules,
  ) {}

  @Post(ERASE_POLICY.path)
  @HttpCode(200)
  @Access(fromService('securityManager'))
  async erase(@Body() body: unknown): Promise<object> {
    const { namespace } = validate(ERASE_POLICY.request, body, 'The request');
    await this.database.transaction(async (tx) => {
      await lockPolicy(tx, namespace);
      for (const table of TABLES) await tx.rows(`DELETE FROM ${table} WHERE namespace = $1`, [namespace]);
      await this.publicRules.publish(tx, namespace);
      await recordChange(tx, { actor: SYSTEM, action: 'policy.erase', target: namespace });
    });
    return {};
  }
}
