import { Moment, Sql } from '#database';
import type { DisclosedPerson } from '#service-api';

/** Bounds the time for which one question keeps the process busy. */
const MAX_STEPS = 1_000_000;

/** The users inside principals of this domain, at one moment. */
export class MemberLists {
  private steps = 0;

  private constructor(
    private readonly domain: string,
    private readonly below: ReadonlyMap<string, string[]>,
    private readonly active: ReadonlySet<string>,
  ) {}

  static async read(sql: Sql, domain: string, principals: readonly string[], moment: Moment): Promise<MemberLists> {
    const edges = await sql.rows<{ parent: string; member: string }>(
      `WITH RECURSIVE edge (parent, member) AS (
         SELECT virtual_group, member FROM ${moment.rows('contributions')} AS given WHERE virtual_group = ANY ($1)
         UNION SELECT group_principal, member FROM ${moment.rows('group_members')} AS given WHERE group_principal = ANY ($1)
         UNION SELECT step.* FROM edge, LATERAL (
           SELECT group_principal, member FROM ${moment.rows('group_members')} AS given WHERE group_principal = edge.member OFFSET 0
         ) AS step WHERE edge.member LIKE 'group:%'
       ) SELECT * FROM edge ORDER BY member`,
      [principals],
    );
    const everyone = principals.includes(`domain:${domain}`);
    const users = await sql.rows<{ principal: string }>(
      `SELECT principal FROM ${moment.rows('users')} AS known WHERE NOT disabled AND ($1 OR principal = ANY ($2)) ORDER BY 1`,
      [everyone, [...principals, ...edges.map(({ member }) => member)]],
    );
    const below = new Map<string, string[]>();
    for (const { parent, member } of edges) {
      const members = below.get(parent);
      if (members) members.push(member);
      else below.set(parent, [member]);
    }
    return new MemberLists(domain, below, new Set(users.map(({ principal }) => principal)));
  }

  /** Each by a shortest path. `undefined` once the question has taken too much work. */
  of(principal: string): DisclosedPerson[] | undefined {
    if (this.steps > MAX_STEPS) return undefined;
    if (principal === `domain:${this.domain}`) return [...this.active].map((user) => ({ user, groups: [] }));
    const paths = new Map<string, string[]>([[principal, []]]);
    for (const [parent, groups] of paths) {
      const inside = parent === principal ? groups : parent.startsWith('group:') ? [parent, ...groups] : [];
      for (const member of this.below.get(parent) ?? []) {
        this.steps++;
        if (!paths.has(member)) paths.set(member, inside);
      }
    }
    return [...paths].filter(([user]) => this.active.has(user)).map(([user, groups]) => ({ user, groups }));
  }
}
