import { Injectable } from '@nestjs/common';
import { canonicalNamespace, lowerAscii } from '#names';
import { Problem } from '#problem';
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
    const namespace = this.fullName(text);
    const { owners, deleted } = await this.services.call(READ_OWNERS, { namespace });
    requireNamespaceRight(session, right, namespace, deleted?.owners ?? owners);
    if (deleted) throw new Problem('not_found', deleted.detail);
    // Otherwise a banned owner could lift the ban, or make the namespace public.
    if (
      right === 'manage' &&
      !hasRole(session, 'administrator') &&
      (await this.bans.find({ subject: session.user, domain: this.settings.domain }, namespace))
    ) {
      throw new Problem(
        'forbidden',
        `${session.user} is banned from ${namespace}, and may not manage it. Ask an administrator.`,
      );
    }
    return namespace;
  }
}
