import { Injectable } from '@nestjs/common';
import { recordChange } from '#audit/journal';
import { Database } from '#database';
import { type Page, paginate, type SearchArgs } from '#graphql-api';
import type { LimitKind } from '#names';
import { Problem, validate } from '#problem';
import { ServiceSettings } from '#service';
import { limitEntry, limitId, type LimitTerms, limitTermsSchema } from '#service-api';
import { Bulletin } from '../placement/bulletin.js';
import { Limit } from './limit.entity.js';
import { parseLimitedName } from './limited-name.js';

export interface Limited {
  kind: LimitKind;
  name?: string | null;
}

const MAX_LIMITS = 10_000;
const LOCK = 'limits';

@Injectable()
export class LimitsService {
  constructor(
    private readonly database: Database,
    private readonly bulletin: Bulletin,
    private readonly settings: ServiceSettings,
  ) {}

  list(args: SearchArgs): Promise<Page<Limit>> {
    return paginate(this.database.manager.createQueryBuilder(Limit, 'one'), args, { by: 'id', searchIn: ['id'] });
  }

  set(actor: string, given: Limited & Partial<LimitTerms>): Promise<Limit> {
    const terms = validate(limitTermsSchema, given, 'The limit');
    const limit = { ...this.identify(given), ...terms };
    return this.database.transaction(async (tx) => {
      await tx.lock(LOCK);
      await tx.manager.upsert(Limit, limit, ['id']);
      if ((await tx.manager.count(Limit)) > MAX_LIMITS)
        throw new Problem(
          'limit_exceeded',
          `A domain has at most ${MAX_LIMITS} limits. Remove some, or use a default.`,
        );
      await this.bulletin.post(tx, null, [limitEntry(limit.id, terms)]);
      await recordChange(tx, { actor, action: 'limit.set', target: `limit:${limit.id}`, details: terms });
      return limit;
    });
  }

  remove(actor: string, given: Limited): Promise<Limit> {
    const { id } = this.identify(given);
    return this.database.transaction(async (tx) => {
      await tx.lock(LOCK);
      const limit = await tx.manager.findOneBy(Limit, { id });
      if (!limit) throw new Problem('not_found', 'There is no such limit. List the limits to see which are set.');
      await tx.manager.delete(Limit, { id });
      await this.bulletin.post(tx, null, [limitEntry(id, null)]);
      await recordChange(tx, { actor, action: 'limit.remove', target: `limit:${id}` });
      return limit;
    });
  }

  private identify({ kind, name: text }: Limited): Pick<Limit, 'id' | 'kind' | 'name'> {
    const name = text == null ? null : parseLimitedName(kind, text, this.settings.domain);
    return { id: limitId(kind, name), kind, name };
  }
}
