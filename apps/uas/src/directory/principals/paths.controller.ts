import { Body, Controller, HttpCode, Post } from '@nestjs/common';
import { Database } from '#database';
import { validate } from '#problem';
import { Access } from '#service';
import { fromService, READ_PATHS } from '#service-api';
import { groupsAbove } from '../groups/nesting.js';

interface Step {
  principal: string;
  member: string;
}

const STEPS = `
  WITH members AS (SELECT ARRAY(${groupsAbove('$1')}) || $1::text AS keys)
  SELECT group_principal AS principal, member FROM group_members, members WHERE member = ANY (keys)
  UNION ALL
  SELECT virtual_group, member FROM contributions, members WHERE member = ANY (keys)
  ORDER BY principal`;

/** Breadth first, so that each principal is reached by a shortest path. */
function shortest(user: string, steps: readonly Step[]): Step[] {
  const above = new Map<string, string[]>();
  for (const { principal, member } of steps) {
    const known = above.get(member);
    if (known) known.push(principal);
    else above.set(member, [principal]);
  }
  const reached = new Set([user]);
  const kept: Step[] = [];
  for (const member of reached) {
    for (const principal of above.get(member) ?? []) {
      if (!reached.has(principal)) kept.push({ principal, member });
      reached.add(principal);
    }
  }
  return kept;
}

@Controller()
export class PathsController {
  constructor(private readonly database: Database) {}

  @Post(READ_PATHS.path)
  @HttpCode(200)
  @Access(fromService('aas'))
  async paths(@Body() body: unknown): Promise<{ steps: Step[] }> {
    const { user } = validate(READ_PATHS.request, body, 'The request');
    return { steps: shortest(user, await this.database.rows<Step>(STEPS, [user])) };
  }
}
