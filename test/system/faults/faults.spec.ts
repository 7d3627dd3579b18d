import { mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { eventually } from '../../harness/eventually.js';
import { check } from './checker.js';
import { Cluster } from './cluster.js';
import { type Fault, KINDS, planFaults } from './plan.js';
import { PATIENCE_MS } from './site.js';
import { summarise } from './summary.js';
import { Workload } from './workload.js';

const { FAULT_SEED: seed, FAULT_COUNT: count } = z
  .object({
    FAULT_SEED: z.string().min(1).max(100).default('1'),
    FAULT_COUNT: z.coerce.number().int().min(KINDS.length).max(5000).default(12),
  })
  .parse(process.env);

/** So that a slow machine takes longer, and does not test less. */
const CHANGES_PER_FAULT = 15;

let cluster: Cluster;
let workload: Workload | undefined;

beforeAll(() => (cluster = new Cluster()).open(), 2 * PATIENCE_MS);
afterAll(async () => {
  await workload?.stop();
  await cluster.close();
}, 2 * PATIENCE_MS);

async function suffer(plan: Fault[], load: Workload): Promise<void> {
  const healings: { after: number; heal: () => void }[] = [];
  for (const [n, fault] of plan.entries()) {
    const heal = await cluster.inject(fault, () => load.momentToKill(fault));
    healings.push({ after: Math.min(n + fault.lasts, plan.length) - 1, heal });
    const { acknowledged, misdated } = load;
    await sleep(fault.pauseMs);
    await eventually(() => {
      expect(load.acknowledged).toBeGreaterThanOrEqual(acknowledged + CHANGES_PER_FAULT);
      // The first skew shows that the preload works. A later one might cancel another out.
      if (fault.kind === 'skew clock' && misdated === 0) expect(load.misdated).toBeGreaterThan(0);
    }, PATIENCE_MS);
    load.moveOn();
    for (const { after, heal } of healings) if (after === n) heal();
  }
}

function keepEvidence(evidence: object): void {
  const file = join(mkdtempSync(join(tmpdir(), 'hansa-fault-evidence-')), 'run.json');
  const logs = Object.fromEntries(cluster.sites.map(({ id, logLines }) => [id, logLines]));
  writeFileSync(file, JSON.stringify({ ...evidence, logs }, null, 1));
  process.stdout.write(`The plan, the history and the DCs' logs are in ${file}\n`);
}

it(
  `three DCs lose nothing, show nothing partial, bring nothing back and agree after ${count} faults of seed ${seed}`,
  async () => {
    const plan = planFaults(seed, count);
    const load = (workload = new Workload(seed, cluster.clients));
    let replicas;
    try {
      const begun = performance.now();
      await suffer(plan, load);
      await load.stop();
      const healed = performance.now();
      const { disturbed } = cluster.links;
      const converged = await cluster.converge();
      const convergedAfterSeconds = converged ? (performance.now() - healed) / 1000 : undefined;
      replicas = await cluster.readEverything();
      const violations = check(load.history, replicas);
      const times = { faultSeconds: (healed - begun) / 1000, convergedAfterSeconds };
      const summary = summarise({ seed, plan, cluster, workload: load, replicas, violations, disturbed, ...times });
      if (process.env.FAULT_SUMMARY) process.stdout.write(summary);
      else showOnFailure(summary);

      expect(violations.slice(0, 20)).toEqual([]);
      expect(converged).toBe(true);
      expect(cluster.sites.flatMap(({ crashes }) => crashes)).toEqual([]);
      // An outage is a 503, which tells a client to try again. A 500 is a bug.
      expect(cluster.clients.filter(({ statuses }) => 500 in statuses).map(({ dc }) => dc)).toEqual([]);
      // A run in which the faults met nothing proves nothing.
      expect(disturbed).toBeGreaterThan(0);
      expect(replicas.dc1.some(({ current }) => !current)).toBe(true);
      expect(load.history.sightings.some(({ body }) => body)).toBe(true);
    } catch (error) {
      keepEvidence({ seed, plan, ...load.history, replicas });
      throw error;
    }
  },
  4 * PATIENCE_MS + count * 30_000,
);
