import { hash, verify } from '@node-rs/argon2';

/** OWASP's figures for Argon2id, the library's default variant. A hash records its own, so they can be raised. */
const COST = { memoryCost: 19_456, timeCost: 2, parallelism: 1 };

/** Keyboards differ in how they compose accented letters. */
const normalised = (password: string): string => password.normalize('NFKC');

export function hashPassword(password: string): Promise<string> {
  return hash(normalised(password), COST);
}

/** Does the same work when there is no hash, so that the time taken does not tell which users exist. */
export async function passwordMatches(password: string, stored: string | null | undefined): Promise<boolean> {
  if (stored != null) return verify(stored, normalised(password));
  await hashPassword(password);
  return false;
}
