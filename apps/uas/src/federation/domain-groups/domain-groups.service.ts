import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { type NewChange, recordChange } from '#audit/journal';
import { Database, Transaction } from '#database';
import { MAX_DOMAINS_IN_VIRTUAL_GROUP } from '#federation';
import { type Page, paginate, SearchArgs } from '#graphql-api';
import { canonicalPrincipal, lowerAscii, parseLocalName } from '#names';
import { Problem, validate } from '#problem';
import { descriptionSchema } from '../../directory/principals/inputs.js';
import { requirePeer } from '../peers/peer-store.js';
import { Roster, ROSTERS_LOCK } from '../virtual-groups/roster.js';
import { DomainGroup, requireDomainGroup } from './domain-group.entity.js';

const DOMAIN = 'domain:';

const ABOVE = `
  WITH RECURSIVE above (key) AS (
    SELECT $1::text COLLATE "C" UNION SELECT domain_group FROM above JOIN domain_group_members ON member = key
  ) SELECT key FROM above WHERE key = ANY ($2)`;

function parseDomainMembers(texts: readonly string[]): string[] {
  validate(z.array(z.string()).max(MAX_DOMAINS_IN_VIRTUAL_GROUP), texts, '"members"');
  return texts.map((text) => (lowerAscii(text).startsWith(DOMAIN) ? canonicalPrincipal(text) : parseLocalName(text)));
}

@Injectable()
export class DomainGroupsService {
  constructor(
    private readonly database: Database,
    private readonly roster: Roster,
  ) {}

  find(name: string): Promise<DomainGroup | null> {
    return this.database.manager.findOneBy(DomainGroup, { name: parseLocalName(name) });
  }

  list(args: SearchArgs): Promise<Page<DomainGroup>> {
    const query = this.database.manager.createQueryBuilder(DomainGroup, 'domains');
    return paginate(query, args, { by: 'name', searchIn: ['name', 'description'] });
  }

  create(actor: string, input: { name: string; description?: string | null }): Promise<DomainGroup> {
    const name = parseLocalName(input.name);
    const description = validate(descriptionSchema, input.description ?? '', 'The description');
    return this.database.transaction(async (tx) => {
      if (
        !(await tx.row('INSERT INTO domain_groups VALUES ($1, $2) ON CONFLICT DO NOTHING RETURNING 1', [
          name,
          description,
        ]))
      ) {
        throw new Problem('already_exists', `The group of domains ${name} already exists. Choose another name.`);
      }
      await recordChange(tx, { actor, action: 'domainGroup.create', target: name });
      return requireDomainGroup(tx, name);
    });
  }

  addMembers(actor: string, text: string, texts: readonly string[]): Promise<DomainGroup> {
    const members = parseDomainMembers(texts);
    return this.change({ actor, action: 'domainGroup.addMembers', details: { members } }, text, async (tx, name) => {
      await this.requireMembers(tx, members);
      const culprit = await tx.row<{ key: string }>(ABOVE, [name, members]);
      if (culprit) {
        throw new Problem(
          'conflict',
          `Adding ${culprit.key} would make a cycle: ${name} would be inside itself. Leave it out.`,
        );
      }
      await tx.rows('INSERT INTO domain_group_members SELECT $1, unnest($2::text[]) ON CONFLICT DO NOTHING', [
        name,
        members,
      ]);
    });
  }

  removeMembers(actor: string, text: string, texts: readonly string[]): Promise<DomainGroup> {
    const members = parseDomainMembers(texts);
    return this.change({ actor, action: 'domainGroup.removeMembers', details: { members } }, text, async (tx, name) => {
      await this.requireMembers(tx, members);
      await tx.rows('DELETE FROM domain_group_members WHERE domain_group = $1 AND member = ANY ($2)', [name, members]);
    });
  }

  async delete(actor: string, text: string): Promise<void> {
    await this.change({ actor, action: 'domainGroup.delete' }, text, async (tx, name) => {
      await tx.rows('DELETE FROM domain_group_members WHERE member = $1', [name]);
      await tx.manager.delete(DomainGroup, { name });
    });
  }

  private async requireMembers(tx: Transaction, members: readonly string[]): Promise<void> {
    for (const member of members) {
      await (member.startsWith(DOMAIN) ? requirePeer(tx, member.slice(DOMAIN.length)) : requireDomainGroup(tx, member));
    }
  }

  private change(
    record: Omit<NewChange, 'target'>,
    text: string,
    work: (tx: Transaction, name: string) => Promise<void>,
  ): Promise<DomainGroup> {
    const name = parseLocalName(text);
    return this.database.transaction(async (tx) => {
      await tx.lock(ROSTERS_LOCK);
      const group = await requireDomainGroup(tx, name);
      await this.roster.changeAll(tx, null, () => work(tx, name));
      await recordChange(tx, { ...record, target: name });
      return group;
    });
  }
}
