import { Injectable } from '@nestjs/common';
import { createLocalJWKSet, type JSONWebKeySet, type JWTVerifyGetKey } from 'jose';
import { z } from 'zod';
import { Database } from '#database';
import { DAY_SECONDS } from '#federation';
import { Outbound } from '#outbound';
import { isProblem, Problem } from '#problem';
import { Log } from '#service';
import { OutsideIssuer } from './outside-issuer.entity.js';

const REFRESH_SECONDS = 3600;
const RETRY_SECONDS = 10;
const LEASE_SECONDS = 2 * DAY_SECONDS;
const CALL = { timeoutMs: 3000, maxBytes: 256 * 1024 };

const keySetSchema = z.object({ keys: z.array(z.looseObject({ kty: z.string() })).max(100) });

interface HeldKeys {
  keys: JSONWebKeySet;
  age: number;
}

/** Outside issuers' public keys. The last good set is in the database, so it outlasts an outage and a restart. */
@Injectable()
export class IssuerKeys {
  private readonly refreshing = new Map<string, Promise<void>>();

  constructor(
    private readonly database: Database,
    private readonly outbound: Outbound,
    private readonly log: Log,
  ) {}

  async fetch(issuer: string): Promise<JSONWebKeySet> {
    const url = `${issuer.replace(/\/$/, '')}/.well-known/openid-configuration`;
    const schema = z.object({ issuer: z.literal(issuer), jwks_uri: z.url({ protocol: /^https?$/ }) });
    const metadata = await this.outbound.json({ ...CALL, url }, schema);
    return this.outbound.json({ ...CALL, url: metadata.jwks_uri }, keySetSchema);
  }

  /** Fetches the keys again if they are old, or if the token names one that is not among them. */
  resolver(outside: OutsideIssuer): JWTVerifyGetKey {
    return async (header, token) => {
      let held = await this.held(outside);
      const known = header.kid === undefined || held.keys.keys.some(({ kid }) => kid === header.kid);
      if (!known || held.age > REFRESH_SECONDS) {
        await this.refreshOnce(outside);
        held = await this.held(outside);
      }
      if (held.age > LEASE_SECONDS) {
        throw new Problem('unavailable', `The keys of ${outside.issuer} are out of date. Try again once it is up.`);
      }
      return createLocalJWKSet(held.keys)(header, token);
    };
  }

  private held({ domain }: OutsideIssuer): Promise<HeldKeys> {
    return this.database.one<HeldKeys>(
      'SELECT keys, extract(epoch FROM now() - keys_fetched_at)::float8 AS age FROM outside_issuers WHERE domain = $1',
      [domain],
    );
  }

  private refreshOnce(outside: OutsideIssuer): Promise<void> {
    const { domain } = outside;
    const work = this.refreshing.get(domain) ?? this.refresh(outside).finally(() => this.refreshing.delete(domain));
    this.refreshing.set(domain, work);
    return work;
  }

  /** Anyone can cause it, so attempts are spaced, across all processes. */
  private async refresh({ domain, issuer }: OutsideIssuer): Promise<void> {
    const due = await this.database.row(
      `UPDATE outside_issuers SET keys_tried_at = now()
       WHERE domain = $1 AND (keys_tried_at IS NULL OR keys_tried_at < now() - make_interval(secs => $2)) RETURNING 1`,
      [domain, RETRY_SECONDS],
    );
    if (!due) return;
    try {
      const keys = JSON.stringify(await this.fetch(issuer));
      await this.database.rows('UPDATE outside_issuers SET keys = $2, keys_fetched_at = now() WHERE domain = $1', [
        domain,
        keys,
      ]);
    } catch (error) {
      if (!isProblem(error)) throw error;
      this.log.warn({ issuer, reason: error.message }, "Cannot refresh an outside issuer's keys");
    }
  }
}
