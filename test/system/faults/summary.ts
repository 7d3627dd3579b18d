import type { Violation } from './checker.js';
import type { Cluster } from './cluster.js';
import type { Replicas } from './history.js';
import type { Fault } from './plan.js';
import type { Workload } from './workload.js';

export interface Run {
  seed: string;
  plan: Fault[];
  cluster: Cluster;
  workload: Workload;
  replicas: Replicas;
  violations: Violation[];
  disturbed: number;
  faultSeconds: number;
  /** `undefined` if they never did. */
  convergedAfterSeconds?: number;
}

function tally(words: string[]): string {
  const counts = new Map<string, number>();
  for (const word of words.toSorted()) counts.set(word, (counts.get(word) ?? 0) + 1);
  const parts = [...counts].map(([word, count]) => `${word}: ${count}`);
  return words.length === 0 ? '0' : `${words.length} (${parts.join(', ')})`;
}

export function summarise({ seed, plan, cluster, workload, replicas, violations, disturbed, ...times }: Run): string {
  const { changes, sightings } = workload.history;
  const seen = new Set([...sightings, ...Object.values(replicas).flat()].map(({ change }) => change));
  const maybes = changes.filter(({ outcome }) => outcome === 'maybe');
  const statuses = cluster.clients.flatMap((client) => Object.entries(client.statuses));
  const rows = {
    seed,
    faults: `${tally(plan.map(({ kind }) => kind))} in ${times.faultSeconds.toFixed(0)} s`,
    acknowledged: tally(changes.filter(({ outcome }) => outcome === 'acknowledged').map(({ kind }) => kind)),
    refused: changes.filter(({ outcome }) => outcome === 'refused').length,
    unanswered: `${maybes.length}, of which ${maybes.filter(({ id }) => seen.has(id)).length} turned up`,
    'bodies checked': sightings.filter(({ body }) => body).length,
    answers: tally(statuses.flatMap(([status, count]) => Array<string>(count).fill(status))),
    'connections cut': disturbed,
    'misdated writes': workload.misdated,
    converged: times.convergedAfterSeconds === undefined ? 'never' : `in ${times.convergedAfterSeconds.toFixed(1)} s`,
    'versions at dc1': tally(replicas.dc1.map(({ current }) => (current ? 'current' : 'conflict'))),
    violations: tally(violations.map(({ check }) => check)),
  };
  return Object.entries(rows)
    .map(([title, value]) => `${title.padEnd(17)}${value}\n`)
    .join('');
}
