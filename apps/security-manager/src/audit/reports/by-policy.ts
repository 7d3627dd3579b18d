import { ALL_OPERATIONS, type Rule, withUndo } from '#capability';
import { presentSelector } from '#graphql-api';
import type { PolicyView } from '#service-api';
import { AccessReport, Coverage, PersonAccess, PrincipalAccess, ReportedRule } from './report.types.js';
import { Remainder, dateOf, sumOf } from './resource.js';

/** `undo` may follow from several grants together, the public's among them. Most people share the same few principals. */
function undoFinder(rules: PolicyView['rules'], resource: Remainder): (principals: readonly string[]) => Coverage {
  const given = new Map<string, Rule[]>();
  for (const rule of rules) given.set(rule.principal, [...(given.get(rule.principal) ?? []), rule]);
  const found = new Map<string, Coverage>();
  return (principals) => {
    const key = principals.join(' ');
    const known = found.get(key);
    if (known) return known;
    const all = withUndo([...principals, 'public'].flatMap((principal) => given.get(principal) ?? []));
    const { coverage } = resource.narrowedBy(all.filter(({ ops }) => ops.includes('undo')));
    found.set(key, coverage);
    return coverage;
  };
}

/** Groups the rules that leave something of the resource by principal, and then by the people who are named. */
export function byPolicy(
  { rules, members }: PolicyView,
  resource: Remainder,
): Pick<AccessReport, 'principals' | 'people'> {
  const rulesOf = new Map<string, ReportedRule[]>();
  for (const { grant, principal, ops, objects, until } of rules) {
    const left = resource.narrowedBy(withUndo([{ ops: grant === null ? [...ALL_OPERATIONS] : ops, objects }]));
    if (left.isEmpty) continue;
    const rule = {
      ...left.coverage,
      grant,
      objects: presentSelector(objects),
      until: until === null ? null : dateOf(until),
    };
    rulesOf.set(principal, [...(rulesOf.get(principal) ?? []), rule]);
  }
  const undoOf = undoFinder(rules, resource);
  const principals = [...rulesOf]
    .map(([principal, reasons]): PrincipalAccess => ({
      ...sumOf([...reasons, undoOf([principal])]),
      principal,
      rules: reasons,
      domains: members[principal] ?? [],
    }))
    .sort((a, b) => (a.principal < b.principal ? -1 : 1));
  const people = new Map<string, PersonAccess>();
  for (const access of principals) {
    for (const { user } of access.domains.flatMap((domain) => domain.people)) {
      const known = people.get(user);
      const through = [...(known?.through ?? []), access.principal];
      people.set(user, { ...sumOf(known ? [known, access, undoOf(through)] : [access]), user, through });
    }
  }
  return { principals, people: [...people.values()].sort((a, b) => (a.user < b.user ? -1 : 1)) };
}
