import { z } from 'zod';
import { formatPrincipal, type NamedKind, parseNamed, quote } from '#names';
import { Problem } from '#problem';

const MAX_MEMBERS_AT_ONCE = 10_000;

/** Text that Postgres keeps exactly as it was given. */
export function textSchema(maxLength: number): z.ZodString {
  return z
    .string()
    .max(maxLength)
    .refine((text) => !text.includes('\0') && !/\p{Cs}/u.test(text), 'expected valid Unicode without NUL');
}

export const descriptionSchema = textSchema(4096);

/** The stored form of a name given short or in full. */
export function principalOf(kind: NamedKind, text: string, domain: string): string {
  return formatPrincipal(parseNamed(kind, text, domain));
}

/** The name of something to be made in this domain. */
export function parseNewName(kind: NamedKind, text: string, domain: string): { name: string; principal: string } {
  const named = parseNamed(kind, text, domain);
  if (named.domain === domain) return { name: named.name, principal: formatPrincipal(named) };
  throw new Problem(
    'invalid_name',
    `${quote(text)} is in another domain. Use a name in ${domain}, or leave out the @ and what follows.`,
  );
}

/** Users and groups, each once. A name that does not say its kind is a user's. */
export function parseMembers(texts: readonly string[], domain: string): string[] {
  if (texts.length > MAX_MEMBERS_AT_ONCE) {
    throw new Problem(
      'limit_exceeded',
      `At most ${MAX_MEMBERS_AT_ONCE} members can be named at once. Send them in parts.`,
    );
  }
  const members = texts.map((text) => {
    const member = parseNamed(/^group:/i.test(text) ? 'group' : 'user', text, domain);
    if (member.domain === domain) return formatPrincipal(member);
    throw new Problem(
      'invalid_request',
      `${quote(text)} is not of ${domain}. Each domain contributes its own users and groups to a virtual group.`,
    );
  });
  return [...new Set(members)].sort();
}

export const MEMBERS_ARGUMENT = {
  type: (): [StringConstructor] => [String],
  description: "Up to 10,000 of `user:…` and `group:…`. A bare name is a user's.",
};

export const USER_ARGUMENT = { description: "The user's name, short or in full." };
