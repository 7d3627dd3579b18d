import { Injectable, type OnModuleInit } from '@nestjs/common';
import { z } from 'zod';
import { recordChange } from '#audit/journal';
import { Database, type Transaction } from '#database';
import { type DomainRef, fingerprintSchema, unsafeFetchDescriptor } from '#federation';
import { FeedLog, forgetCursor } from '#feed';
import { type Page, paginate, type SearchArgs } from '#graphql-api';
import { parseDomain, serviceUrlSchema } from '#names';
import { Outbound } from '#outbound';
import { Problem, validate } from '#problem';
import { PEER_KEY_PREFIX } from '#service-api';
import { OwnDomain } from '../../domain/own-domain.js';
import { sourceOf } from '../exchange/peer-feed-sink.js';
import { renewOutdatedAddress } from '../membership-certificates/certificate-store.js';
import { forgetRemoved, heldFrom, noteRemovals } from '../virtual-groups/foreign-groups.js';
import { Roster, ROSTERS_LOCK } from '../virtual-groups/roster.js';
import { findPeer, INTERNAL_TOPIC, PEERS_CHANGED, requirePeer } from './peer-store.js';
import { Peer } from './peer.entity.js';

const pairingSchema = z.object({ url: serviceUrlSchema, fingerprint: z.string().trim().pipe(fingerprintSchema) });

@Injectable()
export class PeersService implements OnModuleInit {
  constructor(
    private readonly database: Database,
    private readonly own: OwnDomain,
    private readonly outbound: Outbound,
    private readonly feed: FeedLog,
    private readonly roster: Roster,
  ) {}

  async onModuleInit(): Promise<void> {
    await this.database.transaction(async (tx) => {
      await tx.lock(`peer ${this.own.name}`);
      await this.announce(tx, this.own.ref);
    });
  }

  find(name: string): Promise<Peer | null> {
    return findPeer(this.database, parseDomain(name));
  }

  list(args: SearchArgs): Promise<Page<Peer>> {
    return paginate(this.database.manager.createQueryBuilder(Peer, 'peer'), args, { by: 'name', searchIn: ['name'] });
  }

  async pair(actor: string, input: { domain: string; url: string; fingerprint: string }): Promise<Peer> {
    const name = parseDomain(input.domain);
    const { url, fingerprint } = validate(pairingSchema, input, 'The peer');
    if (name === this.own.name) throw new Problem('invalid_request', `${name} is this domain. Name the other one.`);
    await this.confirm({ name, fingerprint, url });
    return this.database.transaction(async (tx) => {
      await tx.lock(`peer ${name}`);
      const known = await findPeer(tx, name);
      if (known && known.fingerprint !== fingerprint) {
        throw new Problem(
          'conflict',
          `${name} is paired with another root key, ${known.fingerprint}. If its administrator says that the key has changed, confirm the new one.`,
        );
      }
      if (known?.url === url) return known;
      await tx.manager.upsert(Peer, { name, fingerprint, url }, ['name']);
      await this.announce(tx, { name, fingerprint, url });
      await recordChange(tx, { actor, action: 'peer.pair', target: `domain:${name}`, details: { fingerprint, url } });
      tx.afterCommit(() => this.database.signals.send(PEERS_CHANGED));
      return requirePeer(tx, name);
    });
  }

  /** Trusts a peer's new root key in place of the old. What the old key certified no longer counts. */
  async confirmKey(actor: string, domain: string, given: string): Promise<Peer> {
    const { name, url } = await requirePeer(this.database, parseDomain(domain));
    const { fingerprint } = validate(pairingSchema, { url, fingerprint: given }, 'The peer');
    await this.confirm({ name, fingerprint, url });
    return this.database.transaction(async (tx) => {
      const old = await this.lockPeer(tx, name);
      if (old.fingerprint === fingerprint) return old;
      await this.roster.changeAll(tx, name, () => tx.manager.update(Peer, { name }, { fingerprint }));
      await this.forgetKey(tx, old);
      await this.announce(tx, { name, fingerprint, url });
      const details = { fingerprint, before: old.fingerprint };
      await recordChange(tx, { actor, action: 'peer.confirmKey', target: `domain:${name}`, details });
      return requirePeer(tx, name);
    });
  }

  /** The two domains leave each other's virtual groups. */
  unpair(actor: string, domain: string): Promise<void> {
    const name = parseDomain(domain);
    return this.database.transaction(async (tx) => {
      const peer = await this.lockPeer(tx, name);
      await this.roster.changeAll(tx, name, async () => {
        await tx.rows('DELETE FROM domain_group_members WHERE member = $1', [`domain:${name}`]);
        await tx.rows('DELETE FROM virtual_group_domains WHERE domain = $1', [name]);
      });
      await this.forgetKey(tx, peer);
      await tx.manager.delete(Peer, { name });
      await this.feed.publish(tx, [{ topic: INTERNAL_TOPIC, key: PEER_KEY_PREFIX + name, value: null }]);
      await recordChange(tx, { actor, action: 'peer.unpair', target: `domain:${name}` });
    });
  }

  private async lockPeer(tx: Transaction, name: string): Promise<Peer> {
    await tx.lock(ROSTERS_LOCK);
    await tx.lock(`peer ${name}`);
    return requirePeer(tx, name);
  }

  private async forgetKey(tx: Transaction, peer: DomainRef): Promise<void> {
    await forgetCursor(tx, sourceOf(peer));
    await noteRemovals(tx, await heldFrom(tx, peer.name));
    await forgetRemoved(tx, peer.name);
    tx.afterCommit(() => this.database.signals.send(PEERS_CHANGED));
  }

  private async confirm({ name, fingerprint, url }: DomainRef): Promise<void> {
    const found = await unsafeFetchDescriptor(this.outbound, url);
    if (found.descriptor.iss !== name) {
      throw new Problem(
        'untrusted_domain',
        `${url} is the UAS of ${found.descriptor.iss}, not of ${name}. Check the address.`,
      );
    }
    // The fingerprint that was found is not shown: pasting it back would confirm nothing.
    if (found.fingerprint !== fingerprint) {
      throw new Problem(
        'untrusted_domain',
        `The root key at ${url} does not have that fingerprint. Compare it again with the administrator of ${name}.`,
      );
    }
  }

  private async announce(tx: Transaction, domain: DomainRef): Promise<void> {
    await this.feed.publish(tx, [{ topic: INTERNAL_TOPIC, key: PEER_KEY_PREFIX + domain.name, value: domain }]);
    await renewOutdatedAddress(tx, domain);
  }
}
