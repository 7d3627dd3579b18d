import { z } from 'zod';
import { checkedBy } from '#problem';
import { parseDomain } from './domain.js';
import { canonicalNamespace } from './namespace.js';
import { canonicalPrincipal, parseLocalName } from './principal.js';

export const domainSchema = z.string().transform(checkedBy(parseDomain));
export const localNameSchema = z.string().transform(checkedBy(parseLocalName));
export const principalSchema = z.string().transform(checkedBy(canonicalPrincipal));
export const namespaceSchema = z.string().transform(checkedBy((text: string) => canonicalNamespace(text)));

/** Where a service is reached: an origin, perhaps with a path, and without a trailing slash. */
export const serviceUrlSchema = z
  .url({ protocol: /^https?$/, error: 'expected an http or https URL' })
  .max(512)
  .refine((text) => !/[?#@\s]/.test(text), 'expected a URL without a user, query or fragment')
  .transform((text) => new URL(text).href.replace(/\/+$/, ''));

/** Not `z.record`, whose copy would drop a key named `__proto__`. */
export const textsByKeySchema = z.custom<Record<string, string>>(
  (value) =>
    typeof value === 'object' &&
    value !== null &&
    !Array.isArray(value) &&
    Object.values(value).every((one) => typeof one === 'string'),
  'expected an object of strings',
);
