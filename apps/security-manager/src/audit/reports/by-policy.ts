import { presentSelector } from '#graphql-api';
import type { PolicyView } from '#service-api';
import { AccessReport, PersonAccess, PrincipalAccess, ReportedRule } from './report.types.js';
import { Remainder, dateOf, sumOf } from './resource.js';

/** Groups the rules that leave something of the resource by principal, and then by the people who are named. */
export function byPolicy(
  { rules, members }: PolicyView,
  resource: Remainder,
): Pick<AccessReport, 'principals' | 'people'> {
  const rulesOf = new Map<string, ReportedRule[]>();
  for (const { grant, principal, ops, objects, until } of rules) {
    const left = resource.narrowedBy([{ ops, objects }]);
    if (left.isEmpty) continue;
    const rule = {
      ...left.coverage,
      grant,
      objects: presentSelector(objects),
      until: until === null ? null : dateOf(until),
    };
    rulesOf.set(principal, [...(rulesOf.get(principal) ?? []), rule]);
  }
  const principals = [...rulesOf]
    .map(([principal, reasons]): PrincipalAccess => ({
      ...sumOf(reasons),
      principal,
      rules: reasons,
      domains: members[principal] ?? [],
    }))
    .sort((a, b) => (a.principal < b.principal ? -1 : 1));
  const people = new Map<string, PersonAccess>();
  for (const access of principals) {
    for (const { user } of access.domains.flatMap((domain) => domain.people)) {
      const known = people.get(user);
      people.set(user, {
        ...sumOf(known ? [known, access] : [access]),
        user,
        through: [...(known?.through ?? []), access.principal],
      });
    }
  }
  return { principals, people: [...people.values()].sort((a, b) => (a.user < b.user ? -1 : 1)) };
}
