import { EventEmitter, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { DcClient, Intent, Pace } from './dc-client.js';
import type { Content, History, Shown } from './history.js';
import type { Fault } from './plan.js';
import { Random } from './random.js';
import { PATIENCE_MS } from './site.js';

const WORKERS_PER_DC = 4;
const NAMES_AT_ONCE = 4;

/** Either side of the DC's cache of small objects, and of its read buffer. */
const SIZES = [
  [4, [0, 0]],
  [80, [1, 4096]],
  [14, [120_000, 160_000]],
  [2, [1_000_000, 1_200_000]],
] as const;
const PACES = [
  [16, 'at once'],
  [3, 'slow'],
  [1, 'abandoned'],
] as const;
const ACTIONS = [
  [8, 'put'],
  [2, 'patch'],
  [2, 'delete'],
  [1, 'discard'],
  [4, 'read'],
  [2, 'read a range'],
  [1, 'read a conflict'],
] as const;

/** Clients at every DC, which fight over a few names and record all that they do and see. */
export class Workload {
  readonly history: History = { changes: [], sightings: [] };
  acknowledged = 0;
  /** Writes that a DC dated outside the time of their request. */
  misdated = 0;
  private readonly contents = new Map<string, Content | undefined>();
  private readonly workers: Promise<void>[];
  private readonly progress = new EventEmitter();
  private firstName = 0;
  private events = 0;
  private stopping = false;

  constructor(
    private readonly seed: string,
    clients: DcClient[],
  ) {
    this.workers = clients.flatMap((client) =>
      Array.from({ length: WORKERS_PER_DC }, (_, n) => this.work(client, new Random(`${seed} ${client.dc} ${n}`))),
    );
  }

  /** Leaves one name for good and takes up a new one. Otherwise later writes would mend what a fault had broken. */
  moveOn(): void {
    this.firstName++;
  }

  /** A kill at just any time would seldom meet a commit. */
  async momentToKill({ dc, afterSendingMs }: Fault): Promise<void> {
    const signal = AbortSignal.timeout(PATIENCE_MS);
    await once(this.progress, `acknowledged ${dc}`, { signal });
    if (afterSendingMs === undefined) return;
    await once(this.progress, `sent ${dc}`, { signal });
    await sleep(afterSendingMs);
  }

  async stop(): Promise<void> {
    this.stopping = true;
    await Promise.all(this.workers);
  }

  private async work(client: DcClient, random: Random): Promise<void> {
    while (!this.stopping) {
      // Only reads throw, and one that fails has shown nothing.
      await this.act(client, random).catch(() => sleep(100));
      await sleep(random.between(0, 120));
    }
  }

  private async act(client: DcClient, random: Random): Promise<unknown> {
    const name = `name-${String(this.firstName + random.between(1, NAMES_AT_ONCE)).padStart(6, '0')}`;
    const action = random.weighted(ACTIONS);
    const read = (options?: Parameters<DcClient['read']>[1]): Promise<Shown[]> =>
      this.look(client, () => client.read(name, options).then((shown) => (shown ? [shown] : [])));

    if (action === 'read') return read();
    if (action === 'read a range') {
      const first = random.between(0, 2000);
      return read({ range: { first, last: first + random.between(0, 140_000) } });
    }
    if (action === 'discard' || action === 'read a conflict') {
      const conflicts = await this.look(client, () => client.list('conflicts', name));
      if (conflicts.length === 0) return;
      const { etag } = random.pick(conflicts);
      if (action === 'read a conflict') return read({ conflict: etag });
      return this.change(client, { kind: action, name, replaces: etag });
    }

    const [current] = await read({ head: true });
    if (current && action !== 'put') {
      const content = action === 'patch' ? this.contents.get(current.change) : undefined;
      return this.change(client, { kind: action, name, replaces: current.etag, content });
    }
    const [least, most] = random.weighted<readonly [number, number]>(SIZES);
    const content = { seed: `${this.seed} ${++this.events}`, size: random.between(least, most) };
    return this.change(client, { kind: 'put', name, replaces: current?.etag, content }, random.weighted(PACES));
  }

  private async look(client: DcClient, ask: () => Promise<Shown[]>): Promise<Shown[]> {
    const started = ++this.events;
    const shown = await ask();
    const ended = ++this.events;
    for (const version of shown) this.history.sightings.push({ ...version, dc: client.dc, started, ended });
    return shown;
  }

  private async change(client: DcClient, what: Omit<Intent, 'id' | 'dc'>, pace: Pace = 'at once'): Promise<void> {
    const intent = { ...what, id: String(++this.events), dc: client.dc };
    this.contents.set(intent.id, intent.content);
    this.progress.emit(`sent ${client.dc}`);
    const sentAt = Math.floor(Date.now() / 1000);
    const { modifiedAt = sentAt, ...result } = await client.change(intent, pace);
    this.history.changes.push({ ...intent, ...result, ended: ++this.events });
    if (modifiedAt < sentAt || modifiedAt > Date.now() / 1000) this.misdated++;
    if (result.outcome === 'acknowledged') this.acknowledged++;
    this.progress.emit(`${result.outcome} ${client.dc}`);
  }
}
