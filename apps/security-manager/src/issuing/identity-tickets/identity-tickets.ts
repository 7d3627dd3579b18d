import { createPrivateKey, generateKeyPairSync, randomUUID } from 'node:crypto';
import { Injectable, type OnApplicationBootstrap, type OnModuleInit } from '@nestjs/common';
import { MANAGER_TOKEN } from '#audit/trail';
import { Database, Transaction } from '#database';
import { publicKeyOf, type SigningKey, signStatement, unixNow, verifyStatement } from '#federation';
import { Problem } from '#problem';
import { Vault } from '#secrets';
import { Jobs, ServiceSettings } from '#service';
import {
  banMark,
  DC_FEED_KEYS,
  dcAudience,
  IDENTIFY,
  IDENTITY_TICKET,
  OwnServices,
  TICKET_SECONDS,
  type TicketClaims,
} from '#service-api';
import { lockLedger, policyVersion, REVIEWS_DUE } from '../../ledger/due.js';
import { Bulletin } from '../../storage/placement/bulletin.js';

export interface IssuedTicket {
  ticket: string;
  expiresAt: number;
  subject: string;
  principals: string[];
  /** The domain's DCs. A client shows the ticket to no other server, whatever a credential names. */
  endpoints: string[];
}

/** A ticket must fit in a cookie. */
const MAX_PRINCIPALS_BYTES = 2048;
const MAX_BANS = 150;
const TIDY_MS = 600_000;
const sealedAs = (kid: string): string => `ticket key ${kid}`;

@Injectable()
export class IdentityTickets implements OnModuleInit, OnApplicationBootstrap {
  private key!: SigningKey;

  constructor(
    private readonly database: Database,
    private readonly vault: Vault,
    private readonly services: OwnServices,
    private readonly bulletin: Bulletin,
    private readonly settings: ServiceSettings,
    private readonly jobs: Jobs,
  ) {}

  async onModuleInit(): Promise<void> {
    const { kid, sealed } = await this.database.transaction(async (tx) => {
      await tx.lock('ticket keys');
      return (
        (await tx.row<{ kid: string; sealed: Buffer }>(
          'SELECT kid, sealed FROM ticket_keys ORDER BY created_at DESC',
        )) ?? this.addKey(tx)
      );
    });
    this.key = {
      kid,
      privateKey: createPrivateKey({ key: this.vault.unseal(sealedAs(kid), sealed), format: 'der', type: 'pkcs8' }),
    };
  }

  onApplicationBootstrap(): void {
    this.jobs.every('forget expired tickets', TIDY_MS, () =>
      this.database.rows(`DELETE FROM attestations WHERE expires_at < steady_now() - interval '5 minutes'`),
    );
  }

  /** A ticket for the user and for those of the `wanted` groups that the user is in; by default, as many as fit. */
  async issue(assertion: string, wanted?: readonly string[]): Promise<IssuedTicket> {
    const version = await policyVersion(this.database);
    const { standing, principals: proved, bannedFrom } = await this.services.call(IDENTIFY, { assertion });
    const { subject } = standing;
    if (bannedFrom.length > MAX_BANS)
      throw new Problem('not_granted', `${subject} is banned from over ${MAX_BANS} namespaces. Ask an administrator.`);
    const banned = bannedFrom.length > 0 ? bannedFrom.map(banMark) : undefined;
    let size = JSON.stringify(banned ?? '').length;
    const principals = proved
      .filter((principal) => principal === subject || (wanted?.includes(principal) ?? true))
      .filter((principal) => (size += principal.length + 3) <= MAX_PRINCIPALS_BYTES);
    const iat = unixNow();
    const exp = iat + TICKET_SECONDS;
    const jti = await this.database.transaction(async (tx) => {
      await lockLedger(tx, 'shared');
      const stale = (await policyVersion(tx)) !== version;
      if (stale) tx.afterCommit(() => this.database.signals.send(REVIEWS_DUE));
      const { id } = await tx.one<{ id: string }>(
        `INSERT INTO attestations (subject, standing, principals, expires_at, reviews_due, banned_from)
         VALUES ($1, $2, $3, to_timestamp($4), $5, $6) RETURNING id`,
        [subject, standing, principals, exp, Number(stale), bannedFrom],
      );
      return id;
    });
    const { domain } = this.settings;
    const ticket = await signStatement(
      IDENTITY_TICKET,
      { iss: domain, aud: domain, iat, exp, jti, sub: subject, principals, banned },
      this.key,
    );
    const dcs = await this.database.rows<{ url: string }>(
      'SELECT url FROM dcs WHERE url IS NOT NULL AND retired_at IS NULL ORDER BY id',
    );
    return { ticket, expiresAt: exp, subject, principals, endpoints: dcs.map(({ url }) => url) };
  }

  /** The DCs know this key already, so it also proves the Security Manager to them. */
  managerToken(dc: string): Promise<string> {
    const { domain } = this.settings;
    const iat = unixNow();
    return signStatement(MANAGER_TOKEN, { iss: domain, aud: dcAudience(dc, domain), iat, exp: iat + 60 }, this.key);
  }

  /** It may have been revoked since: its attestation is then gone. */
  verify(ticket: string): Promise<TicketClaims> {
    const { domain } = this.settings;
    return verifyStatement(IDENTITY_TICKET, ticket, publicKeyOf(this.key.privateKey), {
      issuer: domain,
      audience: domain,
    });
  }

  private async addKey(tx: Transaction): Promise<{ kid: string; sealed: Buffer }> {
    const kid = randomUUID();
    const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
    const sealed = this.vault.seal(sealedAs(kid), privateKey.export({ format: 'der', type: 'pkcs8' }));
    await tx.rows('INSERT INTO ticket_keys (kid, sealed) VALUES ($1, $2)', [kid, sealed]);
    await this.bulletin.post(tx, null, [{ key: DC_FEED_KEYS.ticketKey(kid), value: publicKeyOf(privateKey) }]);
    return { kid, sealed };
  }
}
