import { PEOPLE } from '../rules/federation.js';
import { NAMESPACES } from '../rules/policy.js';
import { FILES, FOLDERS, on } from '../rules/rights.js';
import type { Effect, Run } from '../run-state.js';
import { replicateTo } from '../world/settle.js';
import { checkFile, checkNamespace } from './contents.js';
import { type Probe, probe, probeEveryDoor, probeWrites } from './doors.js';
import { checkReach } from './reach.js';
import { checkShareList } from './share-list.js';
import { checkWhoCan } from './who-can.js';

/** All have ended before the first failure is thrown, so that none outlives the services. */
async function together(probes: Probe[]): Promise<void> {
  const failed = (await Promise.allSettled(probes.map((one) => one()))).find(({ status }) => status === 'rejected');
  if (failed) throw failed.reason;
}

async function checkFiles(run: Run, { namespace, names, dc }: Effect['files']): Promise<void> {
  const others = run.store.changed.delete(namespace) ? run.world.dcs.filter((one) => one !== dc) : [];
  for (const other of others) await replicateTo(run.world, other, namespace);
  const where = run.pick([dc, ...others]);
  await together(names.map((name) => () => checkFile(run, namespace, name, where)));
}

/** What has just ended is tried, and so is the old ticket of each user of whom something has changed. */
async function probesOfEnds(run: Run): Promise<Probe[]> {
  const { holdings, visitors, policy } = run;
  const [ended, changed] = [holdings.review(), visitors.review()];
  if (ended.length > 0) run.say(`  that ends ${ended.map(({ name }) => name).join(', ')}`);
  const callers = [];
  for (const held of ended) callers.push(await visitors.callerOf(held));
  for (const user of changed) {
    const closed = holdings.live.filter(
      ({ identity, namespace }) => identity && !policy.admits(user, identity, namespace),
    );
    for (const held of closed) callers.push(await visitors.callerOf(held, user));
  }
  return callers.map((caller) => probe(run, caller));
}

function oneReport(run: Run, effect: Effect): Probe {
  const [held] = effect.held ?? [];
  const namespace = typeof effect.policy === 'string' ? effect.policy : (held?.namespace ?? run.pick(NAMESPACES));
  const [user, path] = [effect.user ?? held?.user ?? run.pick(PEOPLE), run.pick([...FILES, ...FOLDERS])];
  return run.pick([
    () => checkWhoCan(run, namespace, path),
    () => checkReach(run, user, namespace),
    effect.policy ? () => checkWhoCan(run, namespace, '') : () => checkShareList(run, user),
  ]);
}

/** Looks at what a step could have changed, and at a sample of the rest. */
export async function checkAfter(run: Run, effect: Effect): Promise<void> {
  const { holdings, visitors } = run;
  if (effect.files) await checkFiles(run, effect.files);
  const probes = await probesOfEnds(run);
  const sample = [...(effect.held ?? []), ...run.some(holdings.live, effect.policy ? 4 : 1)];
  if (run.chance(20)) sample.push(...run.some(holdings.dead, 1));
  for (const held of sample) probes.push(probe(run, await visitors.callerOf(held)));
  if (effect.policy || run.chance(10)) probes.push(probe(run, visitors.anyone(run.pick(NAMESPACES))));
  if (effect.policy || run.chance(effect.held ? 30 : 4)) probes.push(oneReport(run, effect));
  await together(probes);
}

/** Everything that is held at every door, every report, and all that is stored. */
export async function sweep(run: Run): Promise<void> {
  run.say('  a sweep');
  const callers = NAMESPACES.map((namespace) => run.visitors.anyone(namespace));
  for (const held of run.holdings.all) callers.push(await run.visitors.callerOf(held));
  for (const caller of callers) {
    const name = run.prefer(FILES, (one) => caller.rights & on('read', one));
    await together([...probeEveryDoor(run, caller, name), probe(run, caller)]);
    if (caller.barred.length > 0) await together(probeWrites(run, caller));
  }
  await together(PEOPLE.map((user) => () => checkShareList(run, user)));
  for (const namespace of NAMESPACES) {
    await together(run.world.dcs.map((dc) => () => checkNamespace(run, namespace, dc)));
    await together(['', ...run.some(FILES, 2)].map((path) => () => checkWhoCan(run, namespace, path)));
    await together(PEOPLE.map((user) => () => checkReach(run, user, namespace)));
  }
}
