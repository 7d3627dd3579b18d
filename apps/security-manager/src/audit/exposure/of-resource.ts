import type { PolicyRule } from '#service-api';
import type { DescribedLink } from '../reports/known-links.js';
import { isShutOut } from '../reports/received-links.js';
import type { AccessReport } from '../reports/report.types.js';
import { sumOf } from '../reports/resource.js';
import { allowedBy, type Way, wayOfGrant, wayOfLink } from './concerns.js';
import { Concern, type Exposure } from './exposure.types.js';

const GRAVEST_FIRST: readonly Concern[] = Object.values(Concern);

/** The grants of a report that reach anybody, and those of its links that are shared or confined. */
export function waysInto(
  { namespace, principals, bans }: Pick<AccessReport, 'namespace' | 'principals' | 'bans'>,
  rules: readonly PolicyRule[],
  links: readonly DescribedLink[],
): Way[] {
  const rulesOf = new Map<string | null, PolicyRule[]>();
  for (const rule of rules) rulesOf.set(rule.grant, [...(rulesOf.get(rule.grant) ?? []), rule]);
  const grants = principals
    .filter(({ principal, domains }) => principal === 'public' || (domains.length > 0 && !isShutOut(principal, bans)))
    .flatMap((access) =>
      [...new Set(access.rules.flatMap(({ grant }) => grant ?? []))].map((id) => ({
        ...wayOfGrant(id, namespace, rulesOf.get(id) ?? []),
        ...allowedBy(sumOf(access.rules.filter(({ grant }) => grant === id))),
      })),
    );
  const handedOut = links.filter(
    ({ kind, recipients }) =>
      (kind === 'shareLink' || (kind !== 'credential' && recipients.length > 0)) &&
      !recipients.some((one) => isShutOut(one, bans)),
  );
  return [...grants, ...handedOut.map(wayOfLink)];
}

export function gravestFirst(judged: readonly Exposure[]): Exposure[] {
  return GRAVEST_FIRST.flatMap((concern) => judged.filter(({ concerns }) => concerns[0] === concern));
}
