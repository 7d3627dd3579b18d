import { type KeyObject, createPublicKey } from 'node:crypto';
import { EmbeddedJWK, SignJWT, calculateJwkThumbprint, jwtVerify } from 'jose';
import { z } from 'zod';

const TYP = 'hansa-checkpoint+jwt';

const checkpointSchema = z.object({
  /** `uas`, `aas`, `securityManager` or `dc/<id>`. */
  log: z.string().max(100),
  number: z.int().positive(),
  lastId: z.int(),
  hash: z.hash('sha256'),
  retentionDays: z.int().positive().optional(),
});
export type Checkpoint = z.infer<typeof checkpointSchema>;

/** It carries its public key. The keeper, who knows the sender, vouches for whose that is. */
export function signCheckpoint(checkpoint: Checkpoint, privateKey: KeyObject): Promise<string> {
  const jwk = createPublicKey(privateKey).export({ format: 'jwk' });
  return new SignJWT(checkpoint).setProtectedHeader({ alg: 'ES256', typ: TYP, jwk }).setIssuedAt().sign(privateKey);
}

/** `undefined` if it is not a checkpoint that its own key signed. */
export async function readCheckpoint(signed: string): Promise<(Checkpoint & { signer: string }) | undefined> {
  try {
    const { payload, protectedHeader } = await jwtVerify(signed, EmbeddedJWK, { typ: TYP, algorithms: ['ES256'] });
    return { ...checkpointSchema.parse(payload), signer: await calculateJwkThumbprint(protectedHeader.jwk ?? {}) };
  } catch {
    return undefined;
  }
}
