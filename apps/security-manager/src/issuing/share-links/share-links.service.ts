import { randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { recordChange, SYSTEM } from '#audit/journal';
import { handlesOf, handOver, parseChain } from '#capability';
import { Database, Transaction } from '#database';
import { refuse, unixNow } from '#federation';
import { parseObjectName, principalSchema } from '#names';
import { checkedBy, Problem, validate } from '#problem';
import { DC_FEED_KEYS, digestOfShare, IDENTITY_TICKET, principalsIn, type ShareEntry } from '#service-api';
import { lockLedger } from '../../ledger/due.js';
import { checkRoomUnder, noteLinks, notInLedger } from '../../ledger/link-store.js';
import { isOwnersCredential, objectionToChain } from '../../ledger/sharing/compliance.js';
import { sharingRulesOf } from '../../ledger/sharing/sharing-rules.js';
import { DcProcesses } from '../../storage/dcs/dc-processes.js';
import { Bulletin, endpointsOf } from '../../storage/placement/bulletin.js';
import { IdentityTickets } from '../identity-tickets/identity-tickets.js';
import { Holders, possessionSchema } from '../links/holders.js';
import { LinkedFiles } from './linked-files.js';
import { findShareLink } from './share-link-store.js';
import { UsableLinks } from './usable-links.js';

export interface NewShareLink {
  /** At the first of the namespace's DCs. */
  url: string;
  urls: string[];
  secret: string;
  handle: string;
  expiresAt: number;
}

export const secretSchema = z.string().max(100);

export const creationSchema = z.strictObject({
  ...possessionSchema.shape,
  path: z
    .string()
    .transform(checkedBy((path: string) => (path === '' ? path : parseObjectName(path))))
    .nullish(),
});

export const reshareSchema = z.strictObject({
  secret: secretSchema,
  ticket: z.string().max(8192),
  to: principalSchema.refine((to) => /^(user|group|vgroup):/.test(to), 'expected a user, group or virtual group'),
  reshare: z.boolean().nullish(),
  ttl: z.int().positive().nullish(),
});

function unknownLink(): Problem {
  return new Problem('bad_proof', 'There is no such link. Check that it was copied whole.');
}

/** A share link is a stored chain. Its secret is shown once, and only a digest of it is kept. */
@Injectable()
export class ShareLinksService {
  constructor(
    private readonly database: Database,
    private readonly holders: Holders,
    private readonly usable: UsableLinks,
    private readonly tickets: IdentityTickets,
    private readonly files: LinkedFiles,
    private readonly bulletin: Bulletin,
    private readonly processes: DcProcesses,
  ) {}

  async create(input: unknown): Promise<NewShareLink> {
    const { path, ...possession } = validate(creationSchema, input, 'The link');
    const chain = await this.holders.verify(possession, 'share');
    if (!chain.links.every(({ methods }) => methods.includes('bearer'))) {
      throw new Problem(
        'method_not_permitted',
        'A share link needs bearer in every link of its chain. Start from a credential that has it.',
      );
    }
    await this.holders.requireLive(chain, chain.identities, path ?? '');
    const file = await this.files.find(chain, path ?? '');
    return this.store({ chain: chain.text, path: path ?? '', file }, chain.subject ?? SYSTEM);
  }

  async reshare(input: unknown): Promise<NewShareLink> {
    const { secret, ticket, to, reshare, ttl } = validate(reshareSchema, input, 'The request');
    const parent = await findShareLink(this.database, secret);
    if (!parent) throw unknownLink();
    const visitor = await this.tickets.verify(ticket);
    const { credential, verified, namespaceKey } = await this.holders.recover(parent.chain);
    await this.holders.requireLive(verified, principalsIn(visitor, verified.namespace), parent.path);
    if (!visitor.principals.includes(visitor.sub)) {
      throw new Problem(
        'identity_mismatch',
        `${visitor.sub} is known here only by introduction, and cannot answer for a link. Ask the administrators to pair.`,
      );
    }
    const now = unixNow();
    const { linkSeconds } = await sharingRulesOf(this.database, verified.namespace);
    const exp = Math.min(verified.exp, now + (ttl ?? (linkSeconds || Infinity)));
    const link = { identity: to, audit: visitor.sub, exp, ...(reshare && { reshare }) };
    const { chain } = handOver({ namespaceKey, credential, identities: visitor.principals, to: link, now });
    return this.store({ chain, path: parent.path }, visitor.sub, async (tx, handle) => {
      // The new link is reviewed, as the ticket would be, for as long as it lasts.
      const attested = await tx.row(
        `INSERT INTO attestations (subject, standing, principals, handle, expires_at, reviews_due)
         SELECT subject, standing, $2, $3, to_timestamp($4), reviews_due FROM attestations WHERE id = $1 FOR SHARE RETURNING 1`,
        [visitor.jti, [visitor.sub, ...verified.identities], handle, exp],
      );
      if (!attested) throw refuse(IDENTITY_TICKET, 'has been revoked');
      await tx.rows('UPDATE share_links SET reshared_by = $2 WHERE handle = $1', [handle, visitor.sub]);
    });
  }

  /** Returns once the reachable DCs know the link. */
  private async store(
    { chain, path, file }: Omit<ShareEntry, 'exp'>,
    actor: string,
    also?: (tx: Transaction, handle: string) => Promise<void>,
  ): Promise<NewShareLink> {
    const links = parseChain(chain).unsafeLinks;
    const [{ ns: namespace }] = links;
    const exp = Math.min(...links.map((link) => link.exp));
    const handles = handlesOf(chain);
    const handle = handles.at(-1) ?? '';
    // Hex, so that no mail program cuts off its end and no command takes it for an option.
    const secret = randomBytes(24).toString('hex');
    const digest = digestOfShare(secret);
    const urls = (await endpointsOf(this.database, namespace)).map((endpoint) => `${endpoint}/s/${secret}`);
    const [url] = urls;
    if (url === undefined)
      throw new Problem('unavailable', `${namespace} is on no DC. Ask an administrator to place it.`);
    await checkRoomUnder(this.database, handles[0]);
    await this.usable.require(chain, path);
    await this.database.transaction(async (tx) => {
      await lockLedger(tx, 'shared');
      const shared = { chain, seconds: exp - unixNow(), byOwner: await isOwnersCredential(tx, handles[0]) };
      const objection = objectionToChain(await sharingRulesOf(tx, namespace), shared);
      if (objection !== undefined) throw new Problem('forbidden', objection);
      if (!(await noteLinks(tx, chain, 'share'))) throw notInLedger();
      // Or an overheard proof could be played back for a secret of the listener's own.
      if (
        !(await tx.row('INSERT INTO share_links VALUES ($1, $2, $3) ON CONFLICT DO NOTHING RETURNING 1', [
          handle,
          digest,
          path,
        ]))
      ) {
        throw new Problem('already_exists', 'This chain is a share link already. Add a link to it to make another.');
      }
      await also?.(tx, handle);
      const value: ShareEntry = { chain, path, exp, file };
      await this.bulletin.post(tx, namespace, [{ key: DC_FEED_KEYS.share(namespace, digest), value, exp }]);
      await recordChange(tx, {
        actor,
        action: also ? 'shareLink.reshare' : 'shareLink.create',
        target: namespace,
        details: { handle, path },
      });
    });
    await this.processes.pendingFor([namespace]);
    return { url, urls, secret, handle, expiresAt: exp };
  }
}
