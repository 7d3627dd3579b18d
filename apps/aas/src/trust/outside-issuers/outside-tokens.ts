import { Injectable } from '@nestjs/common';
import { decodeJwt, errors, type JWTPayload, jwtVerify } from 'jose';
import { z } from 'zod';
import { Database } from '#database';
import { CLOCK_TOLERANCE_SECONDS, MAX_GROUPS_IN_ASSERTION } from '#federation';
import { quote } from '#names';
import { Problem, validate } from '#problem';
import type { Standing } from '#service-api';
import { findPeer } from '../domains/peer-store.js';
import { IssuerKeys } from './issuer-keys.js';
import { OutsideIssuer } from './outside-issuer.entity.js';
import { localNameOf, outsideGroupOf } from './outside-names.js';

const ASYMMETRIC = [
  'RS256',
  'RS384',
  'RS512',
  'PS256',
  'PS384',
  'PS512',
  'ES256',
  'ES384',
  'ES512',
  'EdDSA',
  'Ed25519',
];

/** A subject, a group or a setting, which must survive Postgres and UTF-8 unchanged. */
export const outsideTextSchema = z
  .string()
  .min(1)
  .refine((text) => Buffer.byteLength(text) <= 1024, 'expected at most 1,024 bytes')
  .regex(/^[^\p{Cc}\p{Cs}]*$/u, 'expected text without control characters');

const groupsSchema = z.union([z.string().transform((one) => [one]), z.array(z.string()).max(MAX_GROUPS_IN_ASSERTION)]);

function refusal(because: string): Problem {
  return new Problem('bad_assertion', `The access token ${because}. Get a new one from its issuer.`);
}

function faultOf(error: unknown, { issuer, audience }: OutsideIssuer): string {
  if (error instanceof errors.JWTExpired) return 'has expired';
  if (error instanceof errors.JOSEAlgNotAllowed) return 'is not signed with an asymmetric algorithm';
  if (!(error instanceof errors.JWTClaimValidationFailed)) return `was not signed by ${issuer}`;
  return error.claim === 'aud' ? `does not have the audience ${quote(audience)}` : `has no valid "${error.claim}"`;
}

/** The issuer that a token claims, if that is a URL. A Hansa domain's name never is one. */
export function unsafeOutsideIssuerOf(token: string): string | undefined {
  try {
    const iss = outsideTextSchema.parse(decodeJwt(token).iss);
    return /^https?:\/\//.test(iss) ? iss : undefined;
  } catch {
    return undefined;
  }
}

/** Verifies outside issuers' JWT access tokens. */
@Injectable()
export class OutsideTokens {
  constructor(
    private readonly database: Database,
    private readonly keys: IssuerKeys,
  ) {}

  /** What the token says. Its groups are still the issuer's own. */
  async verify(token: string, issuer: string): Promise<Standing> {
    const outside = await this.database.manager.findOneBy(OutsideIssuer, { issuer, removed: false });
    if (!outside || (await findPeer(this.database, outside.domain))) {
      throw new Problem(
        'bad_assertion',
        `${quote(issuer)} is not a trusted issuer here. Ask an administrator to add it.`,
      );
    }
    const { domain, fingerprint, subjectClaim, groupsClaim } = outside;
    const claims = await this.claimsOf(token, outside);
    if (claims.cnf !== undefined) throw refusal('is bound to a key, and only bearer tokens are supported');
    const claim = <T>(schema: z.ZodType<T>, name: string, value: unknown): T =>
      validate(schema, value, `The access token's claim ${quote(name)}`, 'bad_assertion');
    const subject = claim(outsideTextSchema, subjectClaim, claims[subjectClaim]);
    const groups = claim(groupsSchema, groupsClaim, claims[groupsClaim] ?? []).filter(
      (group) => outsideTextSchema.safeParse(group).success,
    );
    return {
      subject: `user:${localNameOf(subject)}@${domain}`,
      domain,
      fingerprint,
      asOf: Date.now() * 1000,
      groups: groups.map((group) => outsideGroupOf(domain, group)),
      vgroups: [],
    };
  }

  private async claimsOf(token: string, outside: OutsideIssuer): Promise<JWTPayload> {
    const { issuer, audience } = outside;
    const checks = { algorithms: ASYMMETRIC, requiredClaims: ['exp'], clockTolerance: CLOCK_TOLERANCE_SECONDS };
    const resolve = this.keys.resolver(outside);
    try {
      return (await jwtVerify(token, resolve, { issuer, audience, ...checks })).payload;
    } catch (error) {
      // jose reports a key that it will not use, such as a short one, with a TypeError.
      if (error instanceof errors.JOSEError || error instanceof TypeError) throw refusal(faultOf(error, outside));
      throw error;
    }
  }
}
