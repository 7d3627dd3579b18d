import { setTimeout as sleep } from 'node:timers/promises';
import { eventually } from '../../harness/eventually.js';
import type { Cluster } from './cluster.js';
import { Flips } from './flips.js';
import { beginHeavyFault } from './heavy-faults.js';
import { LIGHT_FAULTS } from './light-faults.js';
import { PATIENCE_MS } from './options.js';
import { type Fault, isHeavy, type Kind } from './plan.js';
import { Workload } from './workload.js';

/** So that a slow machine takes longer, and does not test less. */
const CHANGES_PER_FAULT = 10;
/** Faults together can stop all writes, as they should. Then the oldest is healed early. */
const STANDSTILL_MS = 2500;

/** One cluster's share of the plan. */
export class Stint {
  readonly load: Workload;
  /** The faults so far. */
  readonly suffered: { kind: Kind; at: string; seconds: number; met: () => boolean }[] = [];
  private readonly flips: Flips;
  private healings: { after: number; heal: () => unknown }[] = [];
  private healed: Promise<unknown> = Promise.resolve();
  private recovery: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly cluster: Cluster,
    seed: string,
  ) {
    this.load = new Workload(seed, cluster.clients);
    this.flips = new Flips(cluster);
  }

  async suffer(fault: Fault): Promise<void> {
    const { acknowledged } = this.load.recorder;
    const [begun, at] = [performance.now(), new Date().toISOString()];
    const watch = setInterval(() => void this.heal(this.healings.slice(0, 1)).catch(() => undefined), STANDSTILL_MS);
    try {
      const met = await this.inject(fault);
      const enough = acknowledged.length + CHANGES_PER_FAULT;
      watch.refresh();
      await sleep(fault.pauseMs);
      await eventually(() => expect(acknowledged.length).toBeGreaterThanOrEqual(enough), PATIENCE_MS);
      this.suffered.push({ kind: fault.kind, at, seconds: (performance.now() - begun) / 1000, met });
    } finally {
      clearInterval(watch);
    }
    this.load.contest.moveOn();
    await this.heal(this.healings.filter(({ after }) => after <= this.suffered.length));
  }

  /** Heals everything, and pauses the clients until every site has everything. */
  async settle(): Promise<void> {
    const { cluster, load, flips } = this;
    await this.recover();
    await load.pause();
    flips.mendBystanders();
    await cluster.converge(async (site, row) => {
      if (!flips.isDamaged(row)) return true;
      const client = cluster.client(site.name);
      await load.recorder.look(client, () => client.read('REST', row.name));
      return false;
    });
    await load.trash.lookAtNewest(cluster.clients);
  }

  async recover(): Promise<void> {
    await this.heal(this.healings);
    await this.load.easedDuring(this.recovery.then(() => this.cluster.up()));
  }

  private async inject(fault: Fault): Promise<() => boolean> {
    const { cluster, load, flips } = this;
    const clients = fault.sites.map((name) => cluster.client(name));
    if (isHeavy(fault.kind)) {
      await this.recover();
      const scene = { cluster, load, fault, client: clients[0], flips, settle: () => this.settle() };
      const { met, recover } = await beginHeavyFault(fault.kind, scene);
      this.recovery = recover();
      // The next to wait for it reports a failure.
      this.recovery.catch(() => undefined);
      return met;
    }
    const client = clients.find(({ site }) => !site.isBusy) ?? clients[0];
    const { met, heal } = await LIGHT_FAULTS[fault.kind]({ cluster, load, fault, client });
    if (heal) this.healings.push({ after: this.suffered.length + fault.lasts, heal });
    return met;
  }

  private heal(due: Stint['healings']): Promise<unknown> {
    this.healings = this.healings.filter((one) => !due.includes(one));
    return (this.healed = Promise.all([this.healed, ...due.map(({ heal }) => heal())]));
  }
}
