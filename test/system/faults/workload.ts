import { setTimeout as sleep } from 'node:timers/promises';
import { Contest } from './contest.js';
import type { DcClient } from './dc-client.js';
import { Errand } from './errand.js';
import { HAS_TRASH, NAMESPACES } from './options.js';
import { Random } from './random.js';
import { Recorder } from './recorder.js';
import { Trash } from './trash.js';

const CONTESTANTS_PER_DC = 4;
const EASED_BY = 20;

type Chore = (errand: Errand, random: Random) => Promise<unknown>;

const copy =
  (door: 'REST' | 'WebDAV' | 'S3', method: 'COPY' | 'MOVE'): Chore =>
  async (errand, random) => {
    const source = await errand.put('source', random.between(16, 4096));
    return errand.copy(door, method, source, random.pick([true, false]) ? await errand.put('target', 100) : undefined);
  };

const changeFolder =
  (method: 'COPY' | 'MOVE' | 'DELETE'): Chore =>
  async (errand, random) => {
    const folders = await errand.makeFolders(3, method === 'DELETE' ? 0 : random.pick([0, 2]));
    return errand.changeFolder(method, folders, random.pick([undefined, random.between(2, 40)]));
  };

const CHORES: Chore[] = [
  ...(['COPY', 'MOVE'] as const).flatMap((method) => [copy('REST', method), copy('WebDAV', method)]),
  copy('S3', 'COPY'),
  async (errand, random) => errand.copyPart(await errand.put('source', 140_000), random.between(16, 140_000)),
  ...(['COPY', 'MOVE', 'DELETE'] as const).map(changeFolder),
];

/** The clients: some at each DC are in the contest, and one runs errands. */
export class Workload {
  readonly recorder: Recorder;
  readonly contest: Contest;
  readonly trash: Trash;
  private readonly workers: Promise<void>[] = [];
  private readonly acts = new Set<Promise<unknown>>();
  private open = NAMESPACES;
  private stopping = false;
  private isEased = false;

  constructor(seed: string, clients: DcClient[]) {
    this.recorder = new Recorder(seed);
    this.contest = new Contest(this.recorder);
    this.trash = new Trash(this.recorder);
    const useTrash: Chore = (errand, random) => this.trash.use(errand, random);
    const chores = [...CHORES, ...(HAS_TRASH ? [useTrash, useTrash, useTrash] : [])];
    const due: Chore[] = [];
    for (const client of clients) {
      for (let n = 0; n < CONTESTANTS_PER_DC; n++) {
        const random = new Random(`${seed} ${client.site.name} ${n}`);
        this.workers.push(this.work(random, 300, (namespace) => this.contest.act(client, namespace, random)));
      }
      const random = new Random(`${seed} ${client.site.name} errands`);
      const runErrand = (namespace: string): Promise<unknown> => {
        if (due.length === 0) due.push(...random.shuffled(chores));
        return due.splice(0, 1)[0](new Errand(this.recorder, client, namespace), random);
      };
      this.workers.push(this.work(random, 1500, runErrand));
    }
  }

  /** Counts it among the clients' work. If it throws, it has shown nothing, and has recorded what it may have changed. */
  async include(act: Promise<unknown>): Promise<void> {
    const acting = act.catch(() => undefined);
    this.acts.add(acting);
    await acting;
    this.acts.delete(acting);
  }

  /** Resolves when no client is at work. */
  async pause(): Promise<void> {
    this.open = [];
    await Promise.all(this.acts);
  }

  resume(namespaces = NAMESPACES): void {
    this.open = namespaces;
  }

  /** While the plan only waits, the clients go slowly. Otherwise they would hold the wait up, and fill the DCs. */
  async easedDuring(wait: Promise<unknown>): Promise<void> {
    this.isEased = true;
    await wait.finally(() => (this.isEased = false));
  }

  async stop(): Promise<void> {
    this.stopping = true;
    await Promise.all([...this.workers, ...this.acts]);
  }

  private async work(
    random: Random,
    longestRestMs: number,
    act: (namespace: string) => Promise<unknown>,
  ): Promise<void> {
    while (!this.stopping) {
      const rests = this.isEased && random.between(1, EASED_BY) > 1;
      if (this.open.length > 0 && !rests) await this.include(act(random.pick(this.open)));
      await sleep(random.between(0, longestRestMs));
    }
  }
}
