import { probe } from '../checks/doors.js';
import { NORTH, SOUTH, WEST } from '../rules/federation.js';
import { NAMESPACES } from '../rules/policy.js';
import type { Run, Step } from '../run-state.js';
import { fetchContents, replicateTo, settle } from '../world/settle.js';
import { DOMAIN_STEPS } from './domains.js';
import { FEDERATED, PEOPLE_STEPS } from './people.js';
import { POLICY_STEPS } from './policy.js';

const AT_HOME = [
  ...['remove from group', 'withdraw contribution', 'disable user'].map((kind) => PEOPLE_STEPS[kind]),
  ...['leave', 'expel', 'unpair'].map((kind) => DOMAIN_STEPS[kind]),
];

/**
 * While a service is stopped the DCs go on serving, and a right is taken away. That must take effect when it is back.
 * There is one such act, so the outcome does not depend on the order in which the news arrives.
 */
const outage = (services: string[][], acts: Step[]): Step => ({
  weight: 1,
  async take(run) {
    const [domain, service] = run.pick(services);
    const callers = [];
    for (const held of run.some(run.holdings.live, 3)) callers.push(await run.visitors.callerOf(held));
    run.say(`the ${service} of ${domain} stops`);
    await run.world.domains.get(domain).stop(service);
    for (const caller of callers) await probe(run, caller)();
    for (const act of run.some(acts, acts.length)) if (await act.take(run)) break;
    run.say(`the ${service} of ${domain} starts`);
    await run.world.domains.get(domain).start(service);
    return FEDERATED;
  },
});

async function catchUp(run: Run, dc: string): Promise<void> {
  for (const namespace of NAMESPACES) await replicateTo(run.world, dc, namespace);
  await fetchContents(run.world, dc);
}

export const OUTAGE_STEPS: Record<string, Step> = {
  'outage of a UAS': outage(
    [NORTH, WEST, SOUTH].map((domain) => [domain, 'uas']),
    AT_HOME,
  ),
  'outage of the AAS': outage([[SOUTH, 'aas']], AT_HOME),
  'outage of the Security Manager': outage(
    [[SOUTH, 'securityManager']],
    [...AT_HOME, POLICY_STEPS['remove grant'], POLICY_STEPS.ban],
  ),
  'stop a DC': {
    weight: 1,
    async take(run) {
      if (run.world.stoppedDcs.length > 0) return undefined;
      const [stopping, staying] = run.some(run.world.dcs, 2);
      await catchUp(run, staying);
      run.say(`${stopping} stops`);
      await run.world.south.stop(stopping);
      return {};
    },
  },
  'start a DC': {
    weight: 25,
    async take(run) {
      const [dc] = run.world.stoppedDcs;
      if (!dc) return undefined;
      run.say(`${dc} starts`);
      await run.world.south.start(dc);
      await settle(run.world);
      await catchUp(run, dc);
      for (const held of run.holdings.dead) await probe(run, await run.visitors.callerOf(held), dc)();
      return { policy: true };
    },
  },
};
