import type { Violation } from './checker.js';
import type { Cluster } from './cluster.js';
import type { Replicas } from './history.js';
import type { Stint } from './stint.js';

type Title =
  | 'faults'
  | 'that met something'
  | 'seconds'
  | 'acknowledged'
  | 'changes'
  | 'bodies checked'
  | 'trash'
  | 'answers'
  | 'versions in the end'
  | 'violations';

/** The counts of a whole run. It keeps no history, so a long run needs no more memory than a short one. */
export class Summary {
  private readonly rows = new Map<Title, Map<string, number>>();

  countOf(title: Title, word: string): number {
    return this.rows.get(title)?.get(word) ?? 0;
  }

  count(title: Title, words: string[], by = 1): void {
    const counts = this.rows.get(title) ?? new Map<string, number>();
    for (const word of words) counts.set(word, (counts.get(word) ?? 0) + by);
    this.rows.set(title, counts);
  }

  add(cluster: Cluster, { suffered, load }: Stint, replicas: Replicas, violations: Violation[]): void {
    const { acknowledged, history } = load.recorder;
    for (const { kind, met, seconds } of suffered) {
      this.count('faults', [kind]);
      this.count('that met something', met() ? [kind] : []);
      this.count('seconds', [kind], seconds);
    }
    this.count('acknowledged', acknowledged);
    for (const { outcome } of history.changes) this.count('changes', [outcome]);
    for (const { body } of history.sightings) if (body) this.count('bodies checked', [body.range ? 'range' : 'whole']);
    for (const { found, purge = 'refused' } of history.trashLooks)
      this.count('trash', [found ? 'found' : purge === 'refused' ? 'gave way' : 'purged']);
    for (const [status, times] of cluster.clients.flatMap(({ statuses }) => Object.entries(statuses)))
      this.count('answers', [status], times);
    for (const { current } of Object.values(replicas)[0] ?? [])
      this.count('versions in the end', [current ? 'current' : 'conflict']);
    this.count(
      'violations',
      violations.map(({ check }) => check),
    );
  }

  toString(): string {
    const lines = [...this.rows].map(([title, counts]) => {
      const total = [...counts.values()].reduce((sum, count) => sum + count, 0);
      const parts = [...counts].map(([word, count]) => `${word}: ${Math.round(count)}`).sort();
      return `${title.padEnd(21)}${Math.round(total)}${parts.length > 0 ? ` (${parts.join(', ')})` : ''}\n`;
    });
    return lines.join('');
  }
}
