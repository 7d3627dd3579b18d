import { Body, Controller, Header, HttpCode, Post } from '@nestjs/common';
import { Database, Moment } from '#database';
import { Problem, validate } from '#problem';
import { Access, Caller } from '#service';
import {
  DISCLOSURE_LEVELS,
  DISCLOSURE_PATH,
  disclosureRequestSchema,
  MAX_DISCLOSED_NAMES,
  type Disclosure,
  type DisclosureLevel,
} from '#service-api';
import { OwnDomain } from '../../domain/own-domain.js';
import { knownDomain } from '../exchange/domain-access.js';
import type { KnownDomain } from '../exchange/known-domains.js';
import { MemberLists } from './member-lists.js';

const SHARED = `
  SELECT principal FROM virtual_groups JOIN certified_domains ON virtual_group = principal
  WHERE principal = ANY ($1) AND status = 'joined' AND domain = $2 AND fingerprint = $3`;

const UNAPPROVED = `SELECT principal FROM virtual_groups WHERE principal = ANY ($1) AND status <> 'joined'`;

@Controller()
export class DisclosureController {
  constructor(
    private readonly database: Database,
    private readonly own: OwnDomain,
  ) {}

  @Post(DISCLOSURE_PATH)
  @HttpCode(200)
  @Header('cache-control', 'no-store')
  @Access(knownDomain)
  async disclose(@Caller() asker: KnownDomain, @Body() body: unknown): Promise<Disclosure> {
    const { principals, at } = validate(disclosureRequestSchema, body, 'The request');
    if (at !== undefined && asker.trust !== 'own')
      throw new Problem('forbidden', `${this.own.name} tells no other domain of its past. Ask its auditors.`);
    const level = await this.levelFor(asker);
    if (level === 'nothing') return { level, members: [] };
    const concerning = await (asker.trust === 'own'
      ? this.counted(principals, at)
      : this.concerning(asker, principals));
    const lists = await MemberLists.read(this.database, this.own.name, [...concerning], new Moment(at));
    let room = level === 'names' ? MAX_DISCLOSED_NAMES : -1;
    const members = [...new Set(principals)].flatMap((principal) => {
      // An assertion for the asker would not name such a principal, so it lets nobody in there.
      const people = concerning.has(principal) ? lists.of(principal) : [];
      if (!people) return [];
      if (people.length > room) return [{ principal, count: people.length }];
      room -= people.length;
      return [{ principal, count: people.length, people }];
    });
    return { level, members };
  }

  private async levelFor({ name, trust }: KnownDomain): Promise<DisclosureLevel> {
    if (trust === 'own') return 'names';
    // An introduced name is only an owner's word, and must not open what was set for the domain that really has it.
    const rows = await this.database.rows<{ audience: string; level: DisclosureLevel }>(
      `SELECT audience, level FROM disclosures WHERE audience IN ('', $1) ORDER BY audience DESC`,
      [name],
    );
    const levels = rows.map(({ level }) => level);
    return (
      (trust === 'paired' ? levels[0] : DISCLOSURE_LEVELS.findLast((level) => levels.includes(level))) ?? 'nothing'
    );
  }

  /** A contribution counts only while this domain's approval stands, which is not recorded for the past. */
  private async counted(principals: string[], at: number | undefined): Promise<Set<string>> {
    const counted = new Set(principals);
    if (at !== undefined) return counted;
    for (const { principal } of await this.database.rows<{ principal: string }>(UNAPPROVED, [principals]))
      counted.delete(principal);
    return counted;
  }

  /** A peer may ask about the domain as a whole, and any domain about the virtual groups that it shares with this one. */
  private async concerning({ name, fingerprint, trust }: KnownDomain, principals: string[]): Promise<Set<string>> {
    const shared = await this.database.rows<{ principal: string }>(SHARED, [principals, name, fingerprint]);
    const whole = principals.filter((principal) => trust === 'paired' && principal === `domain:${this.own.name}`);
    return new Set([...whole, ...shared.map(({ principal }) => principal)]);
  }
}
