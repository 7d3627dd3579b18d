import { Injectable } from '@nestjs/common';
import { canonicalNamespace, lowerAscii } from '#names';
import { isProblem, Problem } from '#problem';
import { ServiceSettings } from '#service';
import {
  hasRole,
  type NamespaceRight,
  OwnServices,
  READ_OWNERS,
  requireNamespaceRight,
  type Session,
} from '#service-api';
import { Bans } from './bans/bans.js';

/** Who may read and change a namespace's policy. */
@Injectable()
export class NamespaceRights {
  constructor(
    private readonly services: OwnServices,
    private readonly bans: Bans,
    private readonly settings: ServiceSettings,
  ) {}

  fullName(text: string): string {
    return canonicalNamespace(lowerAscii(text), this.settings.domain);
  }

  /** Null if there is no such namespace. */
  async ownersOf(namespace: string): Promise<string[] | null> {
    return (await this.services.call(READ_OWNERS, { namespace })).owners;
  }

  /** Gives the namespace's full name. */
  async authorize(session: Session, right: NamespaceRight, text: string): Promise<string> {
    return (await this.require(session, right, text)).namespace;
  }

  /** The same for taking a right away. Only the Security Manager knows the owners, but an administrator need not wait for it. */
  async authorizeRemoval(session: Session, text: string): Promise<string> {
    try {
      return await this.authorize(session, 'manage', text);
    } catch (error) {
      if (!isProblem(error, 'unavailable') || !hasRole(session, 'administrator')) throw error;
      return this.fullName(text);
    }
  }

  async require(
    session: Session,
    right: NamespaceRight,
    text: string,
  ): Promise<{ namespace: string; owners: string[] }> {
    const namespace = this.fullName(text);
    const { owners, deleted } = await this.services.call(READ_OWNERS, { namespace });
    const isBanned = async (): Promise<boolean> =>
      (await this.bans.find({ subject: session.user, domain: this.settings.domain }, namespace)) !== undefined;
    await requireNamespaceRight(session, right, namespace, deleted?.owners ?? owners, isBanned);
    if (deleted) throw new Problem('not_found', deleted.detail);
    return { namespace, owners: owners ?? [] };
  }
}
