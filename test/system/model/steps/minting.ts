import { delegate, handlesOf } from '#capability';
import { handleOf, possession } from '../../../harness/index.js';
import { PEOPLE, SOUTH } from '../rules/federation.js';
import { NAMESPACES } from '../rules/policy.js';
import { CURRENT_OPS, OPS, opsIn, rightsOf, type Rule, SELECTORS } from '../rules/rights.js';
import { LONG_LIFE, SHORT_LIFE } from '../rules/sharing-rules.js';
import type { Effect, Run, Step } from '../run-state.js';

const ASKED_OPS = [OPS, OPS, OPS, CURRENT_OPS, ['read', 'list'], ['create', 'update'], ['updateMetadata']];
const REFUSALS = ['not_granted', 'bad_assertion'];

const ask = (run: Run, assertion: string, namespace: string, rule: Rule, ttl = SHORT_LIFE) =>
  run.world.post('credentials', { assertion, namespace: `${namespace}@${SOUTH}`, rules: [rule], ttl });

export async function mint(run: Run, user: string, namespace: string, rule: Rule): Promise<Effect> {
  const { policy, world, holdings, federation } = run;
  const granted = policy.rightsOf(user, namespace);
  const { confined, credentialSeconds } = policy.sharing.of(namespace);
  const rights = confined && !policy.admits(user, user, namespace) ? 0n : granted & rightsOf(rule.ops, rule.objects);
  const ttl = run.pick([SHORT_LIFE, LONG_LIFE]);
  run.say(`${user} asks for ${rule.ops} on ${JSON.stringify(rule.objects)} in ${namespace} for ${ttl} s`);
  const assertion = await world.assertion(user);
  run.same(`Whether ${user} gets an assertion`, assertion !== undefined, !federation.disabled.has(user));
  if (!assertion) return {};
  run.assertions.set(user, assertion);
  const { outcome, json: credential } = await ask(run, assertion, namespace, rule, ttl);
  if (!run.judge('mint', `${user} (${credential.detail})`, outcome, rights === 0n ? REFUSALS : [])) return { user };

  const believed = policy.principalsIn(user, namespace);
  const rules = [rule, ...policy.grantsTo(believed, namespace)];
  const held = holdings.add({
    namespace,
    user,
    rights,
    credential,
    // It may be minted with two links.
    handle: handlesOf(credential.chain)[0],
    life: Math.min(ttl, credentialSeconds || ttl),
    isFinal: !policy.mayDelegate(believed, namespace),
    believed,
    identity: confined ? user : undefined,
    guards: [granted, rights],
    mentionsLabel: rules.some(({ objects }) => objects.metadata),
  });
  held.isKnown = true;
  run.say(`  that is ${held.name}`);
  return { held: [held] };
}

export const MINTING_STEPS: Record<string, Step> = {
  mint: {
    weight: 55,
    async take(run) {
      const namespace = run.pick(NAMESPACES);
      const rule = { ops: run.pick(ASKED_OPS), objects: run.chance(70) ? {} : run.pick(SELECTORS) };
      const user = run.prefer(PEOPLE, (one) => run.policy.rightsOf(one, namespace) & rightsOf(rule.ops, rule.objects));
      return mint(run, user, namespace, rule);
    },
  },
  'mint with an old assertion': {
    weight: 8,
    async take(run) {
      const [namespace, rule] = [run.pick(NAMESPACES), { ops: [run.pick(CURRENT_OPS)], objects: {} }];
      const hasLost = ([user]): boolean => (run.policy.rightsOf(user, namespace) & rightsOf(rule.ops)) === 0n;
      const [user, assertion] = run.pick([...run.assertions].filter(hasLost)) ?? [];
      if (!user) return undefined;
      run.say(`${user} asks for ${rule.ops} in ${namespace} with an old assertion`);
      run.judge('mint', user, (await ask(run, assertion, namespace, rule)).outcome, REFUSALS);
      return {};
    },
  },
  delegate: {
    weight: 40,
    async take(run) {
      const parent = run.pick(
        run.holdings.live.filter(({ credential, isFinal, chain }) => credential && !isFinal && chain.length < 4),
      );
      if (!parent) return undefined;
      const rule = { ops: run.some(opsIn(parent.rights), run.pick([1, 2, 9, 9])), objects: run.pick(SELECTORS) };
      const own = rightsOf(rule.ops, rule.objects);
      if ((parent.rights & own) === 0n) return undefined;
      const identity = !parent.identity && run.chance(25) ? run.pick(run.federation.nameable()) : undefined;
      const credential = delegate(parent.credential, { rules: [rule], identity });
      const held = run.holdings.addBelow(parent, {
        credential,
        handle: handleOf(credential),
        rights: parent.rights & own,
        identity: identity ?? parent.identity,
        guards: [...parent.guards, own],
      });
      run.say(`${parent.name} is delegated as ${held.name}: ${JSON.stringify({ ...rule, identity })}`);
      return { held: [held] };
    },
  },
  register: {
    weight: 8,
    async take(run) {
      const held = run.pick(run.holdings.live.filter(({ isKnown }) => !isKnown));
      if (!held) return undefined;
      run.say(`${held.name} is registered`);
      run.same(
        'Registering',
        (await run.world.post('delegations', possession(held.credential, 'register'))).outcome,
        'ok',
      );
      for (const link of held.chain) link.isKnown = true;
      return { held: [held] };
    },
  },
};
