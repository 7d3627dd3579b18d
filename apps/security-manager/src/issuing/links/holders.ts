import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import {
  admit,
  bearerProof,
  bearerToken,
  ChainVerifier,
  type Credential,
  handlesOf,
  LIMITS,
  parseChain,
  possessionProof,
  type Revocations,
  unsafeRecoverCredential,
  type VerifiedChain,
} from '#capability';
import { Database } from '#database';
import { unixNow } from '#federation';
import { quote } from '#names';
import { Problem } from '#problem';
import { coversPath } from '../../ledger/floors.js';
import { NamespaceKeys } from '../../storage/keys/namespace-keys.js';

export const possessionSchema = z.object({
  chain: z.string().max(LIMITS.chainBytes),
  created: z.int(),
  proof: z.string().max(64),
});
export type Possession = z.infer<typeof possessionSchema>;

/** Checks chains as a DC would, from the database. */
@Injectable()
export class Holders {
  constructor(
    private readonly database: Database,
    private readonly keys: NamespaceKeys,
  ) {}

  /** A chain is public, so acting on it takes a fresh proof made with its key. The chain may be expired or revoked. */
  async verify({ chain, created, proof }: Possession, purpose: string): Promise<VerifiedChain> {
    const verified = new ChainVerifier(await this.revocationsOf(chain)).verify(
      possessionProof(chain, `${purpose} ${created}`, proof),
    );
    if (Math.abs(created - unixNow()) <= LIMITS.signatureSkewSeconds) return verified;
    throw new Problem(
      'stale_signature',
      `The proof is over ${LIMITS.signatureSkewSeconds} seconds from now. Check your clock and make it again.`,
    );
  }

  /** Throws unless the chain works now for someone who has proved these identities, and is not shut out of `path`. */
  async requireLive(chain: VerifiedChain, identities: readonly string[], path = ''): Promise<void> {
    const floored = await this.database.row(
      `SELECT FROM floors WHERE namespace = $1 AND kind = 'object' AND floor > $2 AND ${coversPath('$3')} LIMIT 1`,
      [chain.namespace, chain.links[0].tag, path],
    );
    if (floored) throw new Problem('revoked', `This credential has been revoked for ${quote(path)}. Get a new one.`);
    admit(chain, {
      namespace: chain.namespace,
      now: unixNow(),
      revocations: await this.revocationsOf(chain.text),
      identities,
    });
  }

  /** The credential behind a stored share link. */
  async recover(chain: string): Promise<{ credential: Credential; verified: VerifiedChain; namespaceKey: Uint8Array }> {
    const revocations = await this.revocationsOf(chain);
    const [{ ns, keyId }] = parseChain(chain).unsafeLinks;
    const namespaceKey = revocations.namespaceKey(ns, keyId)?.secret;
    if (!namespaceKey) throw new Problem('revoked', 'This link has been revoked. Ask for a new one.');
    const credential = unsafeRecoverCredential(namespaceKey, chain);
    return {
      credential,
      namespaceKey,
      verified: new ChainVerifier(revocations).verify(bearerProof(bearerToken(credential))),
    };
  }

  private async revocationsOf(chain: string): Promise<Revocations> {
    const [{ ns, audit = '' }] = parseChain(chain).unsafeLinks;
    const keys = await this.keys.of(this.database, ns);
    const state = await this.database.row<{ revoked: string[]; namespaceFloor: number; subjectFloor: number | null }>(
      `SELECT tag_floor AS "namespaceFloor", ARRAY(SELECT handle FROM revoked_handles WHERE handle = ANY ($2)) AS revoked,
         (SELECT max(floor) FROM floors WHERE namespace = $1 AND kind = 'subject' AND floors.name = $3) AS "subjectFloor"
       FROM namespaces WHERE name = $1 AND deleted_at IS NULL`,
      [ns, handlesOf(chain), audit],
    );
    return {
      namespaceKey(_namespace, keyId) {
        const key = keys.find(({ id }) => id === keyId);
        return key && { secret: key.secret, retired: key.retiresAt !== null && key.retiresAt <= unixNow() };
      },
      isRevoked: (handle) => state?.revoked.includes(handle) ?? true,
      namespaceFloor: () => state?.namespaceFloor ?? Infinity,
      subjectFloor: () => state?.subjectFloor ?? 0,
      // Nothing here names an object; the DC checks that floor.
      objectFloor: () => 0,
    };
  }
}
