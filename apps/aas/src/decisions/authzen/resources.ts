import { z } from 'zod';
import { type Rule, rulesCover, type Selector, selectorMatches } from '#capability';
import { unixNow } from '#federation';
import { canonicalNamespace, lowerAscii, parseObjectName, quote } from '#names';
import { Problem, validate } from '#problem';
import type { AuthzenEntity } from '../decision-points/vocabulary.js';

const attributesSchema = z.object({
  type: z.string().optional(),
  metadata: z.record(z.string(), z.string()).optional(),
  size: z.int().min(0).optional(),
  createdAt: z.number().optional(),
  lastAccessAt: z.number().optional(),
});
type Attributes = z.infer<typeof attributesSchema>;

/** The attribute that each field of a selector is about, other than the name. */
const ATTRIBUTE_OF = {
  type: 'type',
  metadata: 'metadata',
  maxSize: 'size',
  createdBefore: 'createdAt',
  createdAfter: 'createdAt',
  createdAt: 'createdAt',
  olderThan: 'createdAt',
  idleFor: 'lastAccessAt',
} as const satisfies Record<Exclude<keyof Selector, 'name' | 'under' | 'pattern'>, keyof Attributes>;

/** An id is the namespace, then `/` and the object or folder. */
export function splitResourceId(id: string, ownDomain: string): { namespace: string; name: string } {
  const [namespace = '', ...segments] = id.split('/');
  return { namespace: canonicalNamespace(lowerAscii(namespace), ownDomain), name: segments.join('/') };
}

export function selectorOf({ type }: AuthzenEntity, name: string): Selector {
  if (type === 'object') return { name: parseObjectName(name) };
  if (type === 'folder') return name === '' ? {} : { under: parseObjectName(name) };
  throw new Problem('invalid_request', `${quote(type)} is not a type of resource. Use object or folder.`);
}

/** Throws `not_granted` unless the granted rules, which lie inside the resource, cover the whole of it. */
export function requireCovered(granted: readonly Rule[], asked: Rule, resource: AuthzenEntity): void {
  if (rulesCover(granted, [asked])) return;
  const name = asked.objects?.name;
  if (name === undefined) {
    throw new Problem('not_granted', 'Only a part of the folder is granted. Ask about an object or a smaller folder.');
  }
  const given = validate(attributesSchema, resource.properties ?? {}, "The resource's properties");
  const lacking = ({ objects = {} }: Rule): string[] =>
    Object.entries(ATTRIBUTE_OF).flatMap(([field, attribute]) =>
      field in objects && given[attribute] === undefined ? [attribute] : [],
    );
  const metadata = Object.fromEntries(
    Object.entries(given.metadata ?? {}).map(([key, value]) => [lowerAscii(key), value]),
  );
  // No rule that is tried reads a placeholder.
  const facts = { name, type: '', size: 0, createdAt: 0, ...given, metadata };
  if (granted.some((rule) => lacking(rule).length === 0 && selectorMatches(rule.objects, facts, unixNow()))) return;
  const needed = [...new Set(granted.flatMap(lacking))];
  throw new Problem(
    'not_granted',
    needed.length > 0
      ? `The answer depends on the object's ${needed.join(', ')}. Give that in the resource's properties.`
      : "The object does not match the selector of any of the subject's grants.",
  );
}
