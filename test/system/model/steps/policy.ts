import { ADMIN, groupsOf, NORTH, PEOPLE, SOUTH, usersOf, WEST } from '../rules/federation.js';
import { type Grant, NAMESPACES } from '../rules/policy.js';
import { CURRENT_OPS, SELECTORS, type Selector } from '../rules/rights.js';
import type { Effect, Run, Step } from '../run-state.js';
import { manage } from './manage.js';

const MOST_GRANTS = 12;
const MOST_BANS = 2;
const GRANTED_OPS = [
  ['read'],
  ['read', 'list'],
  ['create'],
  ['update'],
  ['updateMetadata'],
  ['list', 'delete'],
  ['read', 'versions'],
  ['read', 'list', 'create', 'update'],
  CURRENT_OPS,
  CURRENT_OPS,
];

function selectorInput({ metadata, ...rest }: Selector): string {
  const fields = Object.entries(rest).map(([key, value]) => `${key}: "${value}"`);
  return `{ ${[...fields, ...(metadata ? [`metadata: [{ key: "class", value: "${metadata.class}" }]`] : [])].join(', ')} }`;
}

export async function grant(run: Run, terms: Omit<Grant, 'id'>, actor?: string): Promise<Effect> {
  const { namespace, principal, ops, objects } = terms;
  const rule = `operations: ${JSON.stringify(ops)}, objects: ${selectorInput(objects)}`;
  const mutation = `createGrant(input: { namespace: "${namespace}", principal: "${principal}", ${rule} }) { id pendingDcs }`;
  const made = await manage(run, namespace, 'aas', mutation, actor);
  if (made) run.policy.grants.add({ ...terms, id: made.id });
  return { policy: namespace };
}

export const POLICY_STEPS: Record<string, Step> = {
  grant: {
    weight: 20,
    async take(run) {
      const { federation, policy } = run;
      const domains = [NORTH, SOUTH].filter((domain) => federation.trusts(SOUTH, domain));
      const principal = run.pick([...federation.nameable(), ...domains.map((one) => `domain:${one}`), 'public']);
      const ops = run.pick(principal === 'public' ? GRANTED_OPS.slice(0, 2) : GRANTED_OPS);
      const [namespace, objects] = [run.pick(NAMESPACES), run.pick(SELECTORS)];
      const isRepeated = policy.grantsTo([principal], namespace).some((one) => one.ops === ops);
      if (isRepeated || policy.grants.size >= MOST_GRANTS) return undefined;
      return grant(run, { namespace, principal, ops, objects });
    },
  },
  'remove grant': {
    weight: 10,
    async take(run) {
      const chosen = run.pick([...run.policy.grants]);
      if (!chosen) return undefined;
      const { id, namespace, principal, ops, objects } = chosen;
      run.say(`  the grant is of ${ops} on ${JSON.stringify(objects)} in ${namespace} to ${principal}`);
      if (await manage(run, namespace, 'aas', `deleteGrant(id: "${id}") { pendingDcs }`))
        run.policy.grants.delete(chosen);
      return { policy: namespace };
    },
  },
  ban: {
    weight: 7,
    async take(run) {
      const { bans } = run.policy;
      const principal = run.pick([...PEOPLE, `domain:${NORTH}`, `domain:${WEST}`]);
      const namespace = run.pick([...NAMESPACES, undefined]);
      const isRepeated = [...bans].some((ban) => ban.principal === principal && ban.namespace === namespace);
      if (isRepeated || bans.size >= MOST_BANS) return undefined;
      const input = `principal: "${principal}", reason: "r"${namespace ? `, namespace: "${namespace}"` : ''}`;
      const made = await manage(run, namespace, 'aas', `createBan(input: { ${input} }) { id pendingDcs }`);
      if (made) bans.add({ id: made.id, principal, namespace });
      return { policy: namespace ?? true, user: PEOPLE.find((user) => user === principal) };
    },
  },
  'lift ban': {
    weight: 10,
    async take(run) {
      const ban = run.pick([...run.policy.bans]);
      if (!ban) return undefined;
      run.say(`  the ban is of ${ban.principal} from ${ban.namespace ?? 'all'}`);
      if (await manage(run, ban.namespace, 'aas', `deleteBan(id: "${ban.id}") { id }`)) run.policy.bans.delete(ban);
      return { policy: ban.namespace ?? true, travels: true };
    },
  },
  'set owners': {
    weight: 5,
    async take(run) {
      const namespace = run.pick(NAMESPACES);
      const owners = [ADMIN, ...run.some([...usersOf(SOUTH), ...groupsOf(SOUTH)], run.pick([0, 1, 1, 2]))];
      const mutation = `setNamespaceOwners(namespace: "${namespace}", owners: ${JSON.stringify(owners)}) { pendingDcs }`;
      if (await manage(run, namespace, 'securityManager', mutation)) run.policy.owners.set(namespace, owners);
      return { policy: namespace };
    },
  },
};
