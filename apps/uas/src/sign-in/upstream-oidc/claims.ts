import { Problem, validate } from '#problem';
import { particularsSchema, type Person, subjectSchema } from '../../directory/external-identities/person.js';
import type { UpstreamProvider } from '../../settings/upstream-oidc.js';

export type Claims = Record<string, unknown>;

/** A whole name wins over a path, since claims named by URLs have dots too. */
function valuesOf(claims: Claims, name: string): unknown[] {
  const inside = (value: unknown, key: string): unknown =>
    typeof value === 'object' && value !== null && Object.hasOwn(value, key) ? (value as Claims)[key] : undefined;
  return [inside(claims, name) ?? name.split('.').reduce(inside, claims) ?? []].flat();
}

export function meetsRequirement({ requiredClaim }: UpstreamProvider, claims: Claims): boolean {
  return !requiredClaim || valuesOf(claims, requiredClaim.name).includes(requiredClaim.value);
}

export function personOf(provider: UpstreamProvider, claims: Claims, domain: string): Person {
  const [name] = valuesOf(claims, provider.nameClaim);
  if (provider.nameClaim === 'email' && claims.email_verified === false) {
    throw new Problem('forbidden', `${provider.title} has not verified your email address. Verify it there first.`);
  }
  const groups = new Set(valuesOf(claims, provider.groupsClaim));
  const suffix = `@${domain}`;
  const short = (text: string): string => (text.toLowerCase().endsWith(suffix) ? text.slice(0, -suffix.length) : text);
  return {
    subject: validate(subjectSchema, claims.sub, `The subject from ${provider.title}`, 'bad_login'),
    name: typeof name === 'string' ? short(name) : undefined,
    ...particularsSchema.parse({ displayName: claims.name ?? null, email: claims.email ?? null }),
    groups: provider.groupMappings.filter(({ from }) => groups.has(from)).map(({ to }) => to),
  };
}
