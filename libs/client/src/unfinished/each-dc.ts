import type { Rule } from '#capability';
import { type Client, CORE } from '../client.js';
import { explainKept } from '../core/kept-rights.js';
import { getCredential } from '../credentials/get-credential.js';

/** Only owners get `purge`. A lock above a path may bear on it, so this is for the whole namespace. */
export const OWNERS_RULE: Rule = { ops: ['purge'] };

/** Locks and unfinished uploads are each DC's own, so every one must be asked. */
export async function dcsOf(client: Client, namespace: string): Promise<string[]> {
  const { given } = client[CORE];
  try {
    return (given ?? (await getCredential(client, { namespace, rules: [OWNERS_RULE], ttl: 60 }))).endpoints;
  } catch (error) {
    throw explainKept(error, OWNERS_RULE.ops, namespace);
  }
}
