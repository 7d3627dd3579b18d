import { z } from 'zod';
import { serviceUrlSchema } from '#names';
import { checkedBy } from '#problem';
import { compilePattern } from '../scope/pattern.js';
import { parseChain } from './chain.js';
import { malformed } from './fields.js';
import { keyOf } from './keys.js';
import { LIMITS } from './limits.js';
import { readRule, readSelector } from './rule.js';
import { LINK_AUDIENCES, type Issued, type SharingRules } from './sharing.js';
import type { Credential, Rule, Selector } from './vocabulary.js';

function usableSelector(input: unknown): Selector {
  const selector = readSelector(input);
  if (selector.pattern !== undefined) compilePattern(selector.pattern);
  return selector;
}

function usableRule(input: unknown): Rule {
  const { ops, objects } = readRule(input);
  if (ops.length === 0) throw malformed('A rule needs at least one operation in "ops".');
  return { ops: [...new Set(ops)], ...(objects && { objects: usableSelector(objects) }) };
}

/** Compiles the pattern, so apply it only after the caller is authenticated. */
export const selectorSchema: z.ZodType<Selector> = z.unknown().transform(checkedBy(usableSelector));

/** Compiles the pattern, so apply it only after the caller is authenticated. */
export const ruleSchema: z.ZodType<Rule> = z.unknown().transform(checkedBy(usableRule));

const credential = z.object({
  chain: z.string().transform(checkedBy((chain: string) => parseChain(chain).text)),
  key: z.string().transform(checkedBy((key: string) => keyOf({ key }).toString('base64url'))),
  endpoints: z.array(serviceUrlSchema).max(LIMITS.endpoints),
});

/** Checks the form of the chain and key. Only the namespace's key can tell whether they are genuine. */
export const credentialSchema: z.ZodType<Credential> = credential;

const sharingRules: z.ZodType<SharingRules> = z.object({
  links: z.enum(LINK_AUDIENCES),
  linkSeconds: z.int(),
  credentialSeconds: z.int(),
  delegation: z.boolean(),
  confined: z.boolean(),
});

/** A credential as the Security Manager gives it. */
export const issuedSchema: z.ZodType<Issued> = credential.extend({ sharing: sharingRules.optional() });
