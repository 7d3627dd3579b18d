import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { BIN, HANSA } from '../../harness/command.js';
import { eventually } from '../../harness/eventually.js';
import { buildCommit, listReleases } from '../releases/releases.mjs';
import { check } from './checker.js';
import { Cluster } from './cluster.js';
import { groupBy } from './group-by.js';
import type { Replicas } from './history.js';
import { HAS_TRASH, NAMESPACES, options, PATIENCE_MS } from './options.js';
import { type Fault, planFaults } from './plan.js';
import { Stint } from './stint.js';
import { Summary } from './summary.js';

const { seed, kinds, faults: count = kinds.length } = options;
const BUILD_MS = 900_000;
const SHOWN_PER_CHECK = 5;

/** Each must have been acknowledged. */
const REQUESTS = Object.entries({
  REST: ['put', 'multipart', 'patch', 'delete', 'copy', 'move'],
  WebDAV: ['put', 'delete', 'copy', 'move', 'folder copy', 'folder move', 'folder delete'],
  S3: ['put', 'multipart', 'delete', 'copy', 'part copy'],
  share: ['put'],
  trash: HAS_TRASH ? ['restore', 'purge'] : [],
}).flatMap(([door, operations]) => operations.map((operation) => `${door} ${operation}`));

const summary = new Summary();
let hansa = HANSA;
let running: Cluster | undefined;
let checkout: string | undefined;

beforeAll(async () => {
  const release = listReleases().find(({ number }) => String(number) === options.release);
  if (release && !options.product)
    await buildCommit(release.commit, (checkout = mkdtempSync(join(tmpdir(), 'hansa-release-'))));
  const product = options.product ?? checkout;
  if (product) hansa = HANSA.map((argument) => (argument === BIN ? resolve(product, 'bin/hansa.js') : argument));
}, BUILD_MS);

afterAll(async () => {
  // Only a run that passed its time limit leaves it open.
  await running?.close();
  if (checkout) rmSync(checkout, { recursive: true, force: true });
}, 2 * PATIENCE_MS);

/** A fault or a request that met nothing proves nothing, so the run goes on until each kind has. */
async function makeUpForMisses(stint: Stint): Promise<void> {
  const { acknowledged } = stint.load.recorder;
  for (const kind of kinds) {
    const hasMet = (): boolean =>
      summary.countOf('that met something', kind) > 0 || stint.suffered.some((one) => one.kind === kind && one.met());
    for (const fault of planFaults(`${seed} ${kind}`, 5, [kind], NAMESPACES)) {
      if (hasMet()) break;
      await stint.settle();
      stint.load.resume();
      if (!hasMet()) await stint.suffer(fault);
    }
  }
  await stint.recover();
  const isMissed = (kind: string): boolean => !summary.countOf('acknowledged', kind) && !acknowledged.includes(kind);
  await eventually(() => expect(REQUESTS.filter(isMissed)).toEqual([]), PATIENCE_MS);
}

function keepEvidence(cluster: Cluster, evidence: object): void {
  const file = join(mkdtempSync(join(tmpdir(), 'hansa-fault-evidence-')), 'run.json');
  const logs = Object.fromEntries(cluster.sites.map(({ name, logLines }) => [name, logLines]));
  writeFileSync(file, JSON.stringify({ ...evidence, logs: { ...logs, manager: cluster.manager.logLines } }, null, 1));
  process.stdout.write(`The plan, the history and the logs are in ${file}\n`);
}

async function runStint(cluster: Cluster, plan: Fault[], first: number): Promise<void> {
  const stint = new Stint(cluster, `${seed} ${first}`);
  const { history } = stint.load.recorder;
  const failures: string[] = [];
  const note = (error: unknown): void => void failures.push((error as Error).stack ?? String(error));
  const suffer = async (): Promise<void> => {
    for (const fault of plan) await stint.suffer(fault);
    if (first + plan.length === count) await makeUpForMisses(stint);
    await stint.settle();
  };
  // If the cluster is stuck, what it holds by then may say why.
  await suffer().catch(note);
  await stint.recover().catch(note);
  await stint.load.stop();
  const replicas: Replicas = (await cluster.readEverything().catch(note)) ?? {};
  const violations = check(history, replicas);
  summary.add(cluster, stint, replicas, violations);
  const byCheck = [...groupBy(violations, (violation) => violation.check).values()];
  try {
    expect({
      violations: byCheck.flatMap((alike) => alike.slice(0, SHOWN_PER_CHECK)),
      failures: [...new Set(failures)],
      crashes: cluster.sites.flatMap(({ crashes }) => crashes),
      answered500: cluster.clients.flatMap(({ bugs }) => bugs),
      judged: Object.keys(replicas).length,
    }).toEqual({ violations: [], failures: [], crashes: [], answered500: [], judged: cluster.sites.length });
  } catch (error) {
    keepEvidence(cluster, { seed, first, plan, suffered: stint.suffered, violations, ...history, replicas });
    throw error;
  }
}

it(
  `three DCs lose nothing, show nothing partial, bring nothing back and agree after ${count} faults of seed ${seed}`,
  async () => {
    const plan = planFaults(seed, count, kinds, NAMESPACES);
    const begun = performance.now();
    const seconds = (): string => ((performance.now() - begun) / 1000).toFixed(0);
    try {
      for (let first = 0; first < count; first += options.stint) {
        if (first > 0 && options.summary) process.stdout.write(`${first} faults in ${seconds()} s\n`);
        const cluster = (running = new Cluster(hansa));
        await cluster
          .open()
          .then(() => runStint(cluster, plan.slice(first, first + options.stint), first))
          .finally(() => cluster.close().finally(() => (running = undefined)));
      }
    } finally {
      const text = `Seed ${seed}, ${seconds()} s in all\n${summary.toString()}`;
      if (options.summary) process.stdout.write(text);
      else showOnFailure(text);
    }
    expect(kinds.filter((kind) => summary.countOf('that met something', kind) === 0)).toEqual([]);
    expect(summary.countOf('versions in the end', 'conflict')).toBeGreaterThan(0);
    for (const body of ['whole', 'range']) expect(summary.countOf('bodies checked', body)).toBeGreaterThan(0);
  },
  8 * PATIENCE_MS + count * 30_000,
);
