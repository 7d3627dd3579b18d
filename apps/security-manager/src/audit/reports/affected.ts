import { type Operation, type Rule, rulesCover } from '#capability';
import { presentSelector } from '#graphql-api';
import type { PolicyRule, PolicyView } from '#service-api';
import { AccessChange } from './report.types.js';

const MAX_CHANGES = 20_000;

/** Who would notice the `changed` rules coming or going: those to whom the `others` do not give the same. */
export function affectedBy(
  changed: readonly PolicyRule[],
  others: readonly PolicyRule[],
  members: PolicyView['members'],
): { changes: AccessChange[]; cut: boolean } {
  const principalsOf = new Map<string, string[]>();
  const unnamedOf = new Map<string, string[]>();
  const note = (index: Map<string, string[]>, key: string, principal: string): unknown =>
    index.set(key, [...(index.get(key) ?? []), principal]);
  for (const [principal, domains] of Object.entries(members)) {
    for (const { domain, status, count, people } of domains) {
      for (const { user } of people) note(principalsOf, user, principal);
      if (['count', 'nothing', 'unknown'].includes(status) && count !== 0) note(unnamedOf, domain, principal);
    }
  }
  // Most people are in the same few principals.
  const remembered = new Map<string, Operation[][]>();
  const uncovered = (principals: readonly string[]): Operation[][] => {
    const key = principals.join(' ');
    const given = (): PolicyRule[] =>
      others.filter(({ principal }) => principal === 'public' || principals.includes(principal));
    const found = remembered.get(key) ?? missingFrom(given(), changed);
    remembered.set(key, found);
    return found;
  };
  const changes: AccessChange[] = [];
  const add = (
    who: Pick<AccessChange, 'party' | 'domain' | 'count'>,
    surely: string[],
    perhaps: string[] = [],
  ): void => {
    if (changes.length > MAX_CHANGES) return;
    const atLeast = uncovered([...surely, ...perhaps]);
    uncovered(surely).forEach((operations, at) => {
      if (operations.length > 0)
        changes.push({
          ...who,
          operations,
          objects: presentSelector(changed[at]?.objects),
          certain: atLeast[at]?.length === operations.length,
        });
    });
  };
  const principal = changed[0]?.principal ?? '';
  if (principal === 'public') add({ party: principal, domain: null, count: null }, []);
  for (const { domain, count, people } of members[principal] ?? []) {
    const unnamed = unnamedOf.get(domain) ?? [];
    const everyone = unnamed.filter((one) => one === `domain:${domain}`);
    for (const { user } of people)
      add({ party: user, domain, count: 1 }, [...(principalsOf.get(user) ?? []), ...everyone], unnamed);
    if (!unnamed.includes(principal)) continue;
    const singly = [...principalsOf.keys()].filter((user) => user.endsWith(`@${domain}`));
    add({ party: principal, domain, count }, [principal, ...everyone], [...unnamed, ...singly]);
  }
  return { changes: changes.slice(0, MAX_CHANGES), cut: changes.length > MAX_CHANGES };
}

/** The same changes with nobody named: the people of one domain who fare alike are counted under the principal. */
export function counted(changes: readonly AccessChange[], principal: string): AccessChange[] {
  const alike = new Map<string, AccessChange>();
  for (const { party, count, ...change } of changes) {
    const key = JSON.stringify([party === principal, change]);
    const before = alike.get(key)?.count ?? 0;
    alike.set(key, { ...change, party: principal, count: party === principal ? count : before + 1 });
  }
  // Their order would follow the names.
  return [...alike].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, change]) => change);
}

function missingFrom(given: readonly Rule[], rules: readonly Rule[]): Operation[][] {
  return rules.map(({ ops, objects }) => ops.filter((op) => !rulesCover(given, [{ ops: [op], objects }])));
}
