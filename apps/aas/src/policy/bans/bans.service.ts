import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { type NewChange, recordChange } from '#audit/journal';
import { Database } from '#database';
import { type Page, paginate, SearchArgs } from '#graphql-api';
import { formatPrincipal, quote } from '#names';
import { Problem, validate } from '#problem';
import { ServiceSettings } from '#service';
import { hasRightByRole, type NamespaceRight, type ReviewScope, type Session } from '#service-api';
import { Reviews } from '../../feed/reviews.js';
import { Grantees } from '../grants/grantees.js';
import { NamespaceRights } from '../namespace-rights.js';
import type { Settled } from '../settled.js';
import { Ban } from './ban.entity.js';

export interface NewBan {
  principal: string;
  reason: string;
  namespace?: string | null;
}

export const MAX_REASON_LENGTH = 1024;

const reasonSchema = z
  .string()
  .trim()
  .min(1)
  .max(MAX_REASON_LENGTH)
  .refine((text) => !/[\p{Cc}\p{Cs}]/u.test(text), 'expected one line of valid Unicode');

function changeOf(actor: string, action: string, { id, namespace, principal, reason }: Ban): NewChange {
  return { actor, action, target: namespace ?? principal, details: { id, principal, reason } };
}

function scopeOf({ principal }: Ban): ReviewScope {
  return principal.startsWith('user:')
    ? { kind: 'subject', id: principal }
    : { kind: 'domain', id: principal.slice('domain:'.length) };
}

@Injectable()
export class BansService {
  constructor(
    private readonly database: Database,
    private readonly rights: NamespaceRights,
    private readonly grantees: Grantees,
    private readonly reviews: Reviews,
    private readonly settings: ServiceSettings,
  ) {}

  async list(session: Session, args: SearchArgs & { namespace?: string | null }): Promise<Page<Ban>> {
    const namespace = await this.authorize(session, 'read', args.namespace);
    const query = this.database.manager.createQueryBuilder(Ban, 'entry').where(namespace === null ? {} : { namespace });
    return paginate(query, args, { by: 'position', searchIn: ['principal', 'reason'] });
  }

  async create(session: Session, input: NewBan): Promise<Settled<Ban>> {
    const namespace = await (input.namespace == null
      ? this.authorize(session, 'manage')
      : this.rights.authorizeRemoval(session, input.namespace));
    const reason = validate(reasonSchema, input.reason, '"reason"');
    const banned = this.grantees.parse(input.principal);
    const principal = formatPrincipal(banned);
    if (banned.kind !== 'user' && banned.kind !== 'domain') {
      throw new Problem(
        'invalid_request',
        `Only a user or a domain can be banned. Delete the grants to ${principal} instead.`,
      );
    }
    // A misspelt name would ban nobody. Those of other domains cannot be checked, and need not be known yet.
    if (banned.domain === this.settings.domain) await this.grantees.check(principal);
    const ban = await this.database.transaction(async (tx) => {
      const made = await tx.row<{ id: string }>(
        'INSERT INTO bans (namespace, principal, reason, created_by) VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING RETURNING id',
        [namespace, principal, reason, session.user],
      );
      if (!made) throw new Problem('already_exists', `${principal} has this ban already. List the bans to see it.`);
      const saved = await tx.manager.findOneByOrFail(Ban, made);
      await recordChange(tx, changeOf(session.user, 'ban.create', saved));
      await this.reviews.request(tx, [scopeOf(saved)]);
      return saved;
    });
    return Object.assign(ban, { pendingDcs: await this.reviews.settle() });
  }

  async delete(session: Session, id: string): Promise<Ban> {
    const missing = new Problem('not_found', `There is no ban ${quote(id)}. List the bans to find its id.`);
    const ban = z.uuid().safeParse(id).success ? await this.database.manager.findOneBy(Ban, { id }) : null;
    if (!ban) throw missing;
    await this.authorize(session, 'manage', ban.namespace);
    await this.database.transaction(async (tx) => {
      if (!(await tx.row('DELETE FROM bans WHERE id = $1 RETURNING 1', [ban.id]))) throw missing;
      await recordChange(tx, changeOf(session.user, 'ban.delete', ban));
      // Their identity tickets name the ban.
      await this.reviews.request(tx, [scopeOf(ban)]);
    });
    await this.reviews.settle();
    return ban;
  }

  /** Gives the namespace's full name, or null for all of them, which nobody owns. */
  private async authorize(session: Session, right: NamespaceRight, text?: string | null): Promise<string | null> {
    if (text != null) return this.rights.authorize(session, right, text);
    if (hasRightByRole(session, right)) return null;
    throw new Problem(
      'forbidden',
      `${session.user} may not ${right} the bans of the whole domain. Name a namespace that you own, or ask an administrator.`,
    );
  }
}
