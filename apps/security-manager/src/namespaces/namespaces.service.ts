import { Injectable } from '@nestjs/common';
import { recordChange } from '#audit/journal';
import { Database } from '#database';
import { type Page, paginate, type SearchArgs } from '#graphql-api';
import { canonicalNamespace, formatPrincipal, lowerAscii, parseNamed, quote } from '#names';
import { isProblem, Problem } from '#problem';
import { ServiceSettings } from '#service';
import {
  FIND_MISSING_PRINCIPALS,
  hasRightByRole,
  hasRole,
  type NamespaceRight,
  OwnServices,
  READ_REACH,
  requireNamespaceRight,
  type Session,
} from '#service-api';
import { markDue } from '../ledger/due.js';
import { ReviewsService } from '../ledger/reviews/reviews.service.js';
import { DcProcesses } from '../storage/dcs/dc-processes.js';
import { parseDcId } from '../storage/dcs/dcs.service.js';
import { NamespaceKeys } from '../storage/keys/namespace-keys.js';
import { PLACEMENT_LOCK } from '../storage/placement/bulletin.js';
import { deletionOf, describeDeletion } from '../storage/placement/deletion.js';
import { Placements } from '../storage/placement/placements.js';
import { Namespace } from './namespace.entity.js';

export interface NewNamespace {
  name: string;
  owners?: string[] | null;
  dcs?: string[] | null;
}

export type Which = 'live' | 'or deleted';

/** While the AAS is down and cannot say who is banned, owners can still read and revoke. */
type Purpose = NamespaceRight | 'revoke';

/** For a transaction that holds the row: its owners may have changed since `require`, which has looked at the bans. */
export function requireStillManager(session: Session, { name, owners }: Namespace): Promise<void> {
  return requireNamespaceRight(session, 'manage', name, owners, () => Promise.resolve(false));
}

const NEW_TRASH_DAYS = 30;
export const MAX_OWNERS = 100;

@Injectable()
export class NamespacesService {
  constructor(
    private readonly database: Database,
    private readonly settings: ServiceSettings,
    private readonly services: OwnServices,
    private readonly keys: NamespaceKeys,
    private readonly placements: Placements,
    private readonly processes: DcProcesses,
    private readonly reviews: ReviewsService,
  ) {}

  fullName(text: string): string {
    return canonicalNamespace(lowerAscii(text), this.settings.domain);
  }

  find(text: string, which: Which = 'live'): Promise<Namespace | null> {
    return this.database.manager.findOne(Namespace, {
      where: { name: this.fullName(text) },
      withDeleted: which !== 'live',
    });
  }

  /** Only those who have the right are told that it is deleted. */
  async require(session: Session, purpose: Purpose, text: string, which: Which = 'live'): Promise<Namespace> {
    const name = this.fullName(text);
    const found = await this.find(name, 'or deleted');
    const right = purpose === 'read' ? 'read' : 'manage';
    await requireNamespaceRight(session, right, name, found?.owners ?? null, () =>
      this.isBanned(session, name, purpose),
    );
    if (!found) throw new Error('A right was found to a namespace that does not exist.');
    if (found.deletedAt && which === 'live') throw new Problem('not_found', describeDeletion(name, found));
    return found;
  }

  /** For its owners, administrators and auditors. */
  readable(session: Session, text: string, which?: Which): Promise<Namespace> {
    return this.require(session, 'read', text, which);
  }

  /** Whether `require` would let them. */
  may(session: Session, purpose: Purpose, text: string): Promise<boolean> {
    return this.require(session, purpose, text, 'or deleted').then(
      () => true,
      (error: unknown) => {
        if (isProblem(error, 'forbidden', 'not_found')) return false;
        throw error;
      },
    );
  }

  list(session: Session, args: SearchArgs, which: Which): Promise<Page<Namespace>> {
    const query = this.database.manager.createQueryBuilder(Namespace, 'namespace');
    if (!hasRole(session, 'administrator', 'auditor')) {
      query.where('namespace.owners && :principals', { principals: [session.user, ...session.groups] });
    }
    if (which !== 'live')
      query
        .withDeleted()
        .andWhere(
          '(namespace.erased_at IS NULL OR namespace.name IN (SELECT placed.namespace FROM placements AS placed))',
        );
    return paginate(query, args, { by: 'name', searchIn: ['name'] });
  }

  /** Which part of the ledger a user sees: everyone's entries where they may read, and otherwise their own. */
  async ledgerView(session: Session, text?: string | null): Promise<{ namespace?: string; subject?: string }> {
    const namespace = text == null ? undefined : this.fullName(text);
    const seesAll =
      hasRightByRole(session, 'read') || (namespace !== undefined && (await this.may(session, 'read', namespace)));
    return { ...(namespace && { namespace }), ...(!seesAll && { subject: session.user }) };
  }

  /** Returns once the namespace's reachable DCs have its key, so that a credential works at once. */
  async create(actor: string, input: NewNamespace): Promise<Namespace> {
    const name = this.fullName(input.name);
    if (!name.endsWith(`@${this.settings.domain}`)) {
      throw new Problem('invalid_name', `${name} is not in ${this.settings.domain}. Leave the domain out.`);
    }
    const named = input.dcs?.map(parseDcId);
    if (named?.length === 0)
      throw new Problem('invalid_request', '"dcs" is empty. Name a DC, or leave it out for all.');
    const owners = input.owners ? await this.readOwners(input.owners) : [actor];
    const { namespace, dcs } = await this.database.transaction(async (tx) => {
      const created = await tx.row(
        // A DC may hold floors of a namesake that a restore made this service forget. The clock is past them.
        `INSERT INTO namespaces (name, owners, trash_days, tag) VALUES ($1, $2, ${NEW_TRASH_DAYS}, extract(epoch FROM now()) * 1000)
         ON CONFLICT DO NOTHING RETURNING 1`,
        [name, owners],
      );
      if (!created) {
        const deletion = await deletionOf(tx, name);
        const why = deletion.deletedAt
          ? `${describeDeletion(name, deletion)} A name is never given out again.`
          : `The name ${name} is taken.`;
        throw new Problem('already_exists', `${why} Choose another.`);
      }
      await this.keys.add(tx, name);
      const dcs = await this.placements.placeNew(tx, name, named);
      await recordChange(tx, { actor, action: 'namespace.create', target: name, details: { owners, dcs } });
      return { namespace: await tx.manager.findOneByOrFail(Namespace, { name }), dcs };
    });
    await this.processes.awaitDelivery(dcs);
    return namespace;
  }

  async setOwners(session: Session, text: string, given: string[]): Promise<Namespace> {
    const name = this.fullName(text);
    // Checked first, so that a stranger cannot learn which users exist, and again under the row's lock.
    await this.require(session, 'manage', name);
    const owners = await this.readOwners(given);
    const changed = await this.database.transaction(async (tx) => {
      await tx.lock(PLACEMENT_LOCK, 'shared');
      await markDue(tx, [{ kind: 'namespace', id: name }]);
      const namespace = await tx.manager.findOneOrFail(Namespace, {
        where: { name },
        withDeleted: true,
        lock: { mode: 'for_no_key_update' },
      });
      await requireStillManager(session, namespace);
      await tx.manager.update(Namespace, { name }, { owners });
      await this.placements.announce(tx, name);
      const details = { owners, before: namespace.owners };
      await recordChange(tx, { actor: session.user, action: 'namespace.setOwners', target: name, details });
      return Object.assign(namespace, { owners });
    });
    // If the AAS is down, the review stays due.
    await this.reviews.reviewDue().catch((error: unknown) => {
      if (!isProblem(error, 'unavailable')) throw error;
    });
    await this.processes.pendingFor([name]);
    return changed;
  }

  private async isBanned({ user }: Session, namespace: string, purpose: Purpose): Promise<boolean> {
    try {
      const { bans } = await this.services.call(READ_REACH, { principal: user, namespace });
      return bans.some((ban) => (ban.namespace ?? namespace) === namespace);
    } catch (error) {
      if (purpose === 'manage' || !isProblem(error, 'unavailable')) throw error;
      return false;
    }
  }

  private async readOwners(given: readonly string[]): Promise<string[]> {
    if (given.length === 0) throw new Problem('invalid_request', 'A namespace needs an owner. Name a user or a group.');
    if (given.length > MAX_OWNERS) {
      throw new Problem('limit_exceeded', `A namespace has at most ${MAX_OWNERS} owners. Put them in a group.`);
    }
    const { domain } = this.settings;
    const owners = given.map((text) => {
      const owner = parseNamed(/^group:/i.test(text) ? 'group' : 'user', text, domain);
      if (owner.domain === domain) return formatPrincipal(owner);
      throw new Problem('invalid_request', `${quote(text)} cannot be an owner. Name a user or group of ${domain}.`);
    });
    const principals = [...new Set(owners)].sort();
    const { missing } = await this.services.call(FIND_MISSING_PRINCIPALS, { principals });
    if (missing.length > 0)
      throw new Problem('not_found', `There is no ${missing.join(', ')}. Check the name, or create it.`);
    return principals;
  }
}
