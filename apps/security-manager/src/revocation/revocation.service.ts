import { Injectable } from '@nestjs/common';
import { handlesOf, parseChain } from '#capability';
import { Database, Transaction } from '#database';
import { unixNow } from '#federation';
import { isFolder } from '#names';
import { Problem } from '#problem';
import { hasRole, IDENTIFY, OwnServices, type Session, type Standing } from '#service-api';
import { Holders, type Possession } from '../issuing/links/holders.js';
import { findShareLink } from '../issuing/share-links/share-link-store.js';
import { lockLedger } from '../ledger/due.js';
import { checkRoomUnder, findLink, type KnownLink } from '../ledger/link-store.js';
import { LONGEST_CREDENTIAL_SECONDS, Revoker } from '../ledger/revoker.js';
import { NamespacesService } from '../namespaces/namespaces.service.js';
import { DcProcesses } from '../storage/dcs/dc-processes.js';
import { dcsOf } from '../storage/placement/bulletin.js';
import { describeDeletion } from '../storage/placement/deletion.js';
import { dcsOfEarlierRelease } from '../storage/placement/placed.js';

export interface Enforcement {
  pendingDcs: string[];
}

/** Exactly one of them names the link. */
export interface LinkName {
  handle?: string | null;
  chain?: string | null;
  secret?: string | null;
}

type Target = Omit<KnownLink, 'standing'> & { standing?: Standing };

function notYours(): Problem {
  return new Problem(
    'forbidden',
    'There is no such link, or it is not yours to revoke. Check it; one made offline must be named by its chain.',
  );
}

/** Checks who may revoke what. Each call returns once every reachable DC enforces it. */
@Injectable()
export class RevocationService {
  constructor(
    private readonly database: Database,
    private readonly revoker: Revoker,
    private readonly holders: Holders,
    private readonly namespaces: NamespacesService,
    private readonly processes: DcProcesses,
    private readonly services: OwnServices,
  ) {}

  /** A holder revokes their own link, or one below it. */
  async asHolder(possession: Possession, below: LinkName): Promise<Enforcement> {
    const named = below.handle == null ? (below.chain ?? possession.chain) : undefined;
    const handle = below.handle ?? handlesOf(named ?? '').at(-1);
    const held = await this.holders.verify(possession, `revoke ${handle}`);
    const own = held.handles.at(-1) ?? '';
    const link = await this.resolve(handle === own ? { chain: held.text } : { handle: below.handle, chain: named });
    if (!link?.handles.includes(own)) throw notYours();
    return this.revoke(`holder:${own}`, link, 'Its holder, or one above, revoked it.');
  }

  async byAssertion(assertion: string, name: LinkName): Promise<Enforcement> {
    const { standing, principals } = await this.services.call(IDENTIFY, { assertion });
    const link = await this.resolve(name);
    const sameKey = link?.standing?.fingerprint === standing.fingerprint;
    const own =
      (sameKey && link.standing?.subject === standing.subject) ||
      (principals.includes(standing.subject) && (await this.passedOn(link, standing.subject)));
    if (!link || !own) throw notYours();
    return this.revoke(standing.subject, link, 'The one who answers for it revoked it.');
  }

  async bySession(session: Session, name: LinkName): Promise<Enforcement> {
    const link = await this.resolve(name);
    if (!link || !(await this.namespaces.find(link.namespace, 'or deleted'))) throw notYours();
    const manages = await this.namespaces.may(session, 'revoke', link.namespace);
    if (!manages && link.standing?.subject !== session.user && !(await this.passedOn(link, session.user)))
      throw notYours();
    return this.revoke(
      session.user,
      link,
      manages ? 'An owner or administrator revoked it.' : 'The one who answers for it revoked it.',
      manages,
    );
  }

  /** For a namespace's owners and administrators. */
  async inNamespace(
    session: Session,
    text: string,
    work: (tx: Transaction, namespace: string) => Promise<void>,
  ): Promise<Enforcement> {
    // Also in a grace period, so that what has leaked does not come back with the namespace.
    const found = await this.namespaces.require(session, 'revoke', text, 'or deleted');
    const namespace = found.name;
    if (found.erasedAt) throw new Problem('not_found', describeDeletion(namespace, found));
    await this.database.transaction((tx) => work(tx, namespace));
    return this.processes.pendingFor([namespace]);
  }

  async atPath(session: Session, text: string, path: string): Promise<Enforcement> {
    const { pendingDcs } = await this.inNamespace(session, text, (tx, namespace) =>
      this.revoker.raiseFloor(tx, session.user, namespace, 'object', path),
    );
    if (!isFolder(path)) return { pendingDcs };
    // Release 1 takes it to be about the folder's own marker, so such a DC enforces it only once it is upgraded.
    const dcs = await dcsOf(this.database, [this.namespaces.fullName(text)]);
    return { pendingDcs: [...new Set([...pendingDcs, ...(await dcsOfEarlierRelease(this.database, dcs))])].sort() };
  }

  /** In every namespace, and the user's identity tickets too. For administrators, and for users about themselves. */
  async everywhere(session: Session, subject: string): Promise<Enforcement> {
    if (subject !== session.user && !hasRole(session, 'administrator')) {
      throw new Problem(
        'forbidden',
        "Only an administrator revokes another's credentials everywhere. Name a namespace that you own.",
      );
    }
    await this.database.transaction(async (tx) => {
      await lockLedger(tx, 'exclusive');
      const held = await tx.rows<{ namespace: string }>(
        'SELECT DISTINCT namespace FROM credentials WHERE subject = $1 AND expires_at > steady_now() AND revoked_at IS NULL',
        [subject],
      );
      for (const { namespace } of held) await this.revoker.raiseFloor(tx, session.user, namespace, 'subject', subject);
      const attested = await tx.rows<{ id: string }>('SELECT id FROM attestations WHERE subject = $1', [subject]);
      for (const { id } of attested) await this.revoker.revokeAttestation(tx, session.user, id);
    });
    return this.processes.pendingFor(null);
  }

  private async resolve({ handle, chain, secret }: LinkName): Promise<Target | undefined> {
    if ([handle, chain, secret].filter((one) => one != null).length !== 1) {
      throw new Problem('invalid_request', 'Name the link in one way: by its handle, its chain or its secret.');
    }
    if (chain == null)
      return findLink(this.database, handle ?? (await findShareLink(this.database, secret ?? ''))?.handle ?? '');
    // A handle depends on every link above it, so a chain that is made up revokes nothing but itself.
    const links = parseChain(chain).unsafeLinks;
    const handles = handlesOf(chain);
    const root = await findLink(this.database, handles[0] ?? '');
    const exp = Math.min(unixNow() + LONGEST_CREDENTIAL_SECONDS, ...links.map((link) => link.exp));
    return {
      namespace: links[0].ns,
      handle: handles.at(-1) ?? '',
      handles,
      exp,
      credential: root?.credential ?? null,
      standing: root?.standing,
    };
  }

  private async passedOn(link: Target | undefined, user: string): Promise<boolean> {
    return (
      (await this.database.row('SELECT FROM share_links WHERE handle = ANY ($1) AND reshared_by = $2', [
        link?.handles ?? [],
        user,
      ])) !== undefined
    );
  }

  private async revoke(actor: string, link: Target, reason: string, unlimited = false): Promise<Enforcement> {
    if (!unlimited && link.handles.length > 1) await checkRoomUnder(this.database, link.handles[0]);
    await this.database.transaction((tx) => this.revoker.revokeHandle(tx, actor, link, reason));
    return this.processes.pendingFor([link.namespace]);
  }
}
