import { setTimeout as sleep } from 'node:timers/promises';
import { eventually } from '../../harness/eventually.js';
import { FLIPPED_BYTES, type Flips } from './flips.js';
import type { Scene } from './light-faults.js';
import { NAMESPACES, PATIENCE_MS } from './options.js';
import { type HeavyKind, SITES } from './plan.js';

export interface HeavyScene extends Scene {
  flips: Flips;
  /** Pauses the clients until every site has everything. */
  settle: () => Promise<void>;
}

export interface Begun {
  met: () => boolean;
  /** What the operator does about it, while the next light faults fall. In the end all sites are to hold everything. */
  recover?: () => Promise<unknown>;
}

/** A DC reports every second, and a drain takes a few reports. */
const TIME_FOR_A_DRAIN_MS = 4000;
const CHANGES_AFTER_A_BACKUP = 10;

async function placeEverywhere({ cluster }: Scene): Promise<void> {
  for (const namespace of NAMESPACES) await cluster.place(namespace, SITES);
}

/**
 * Strikes when nothing of the namespace with one copy is at the victim alone, and all earlier damage is repaired. The
 * namespace with two copies is being written to. Gives whether the victim had anything to lose.
 */
async function lose(scene: HeavyScene, what: 'blobs' | 'everything'): Promise<boolean> {
  const { cluster, load, fault, client } = scene;
  const { site } = client;
  await scene.settle();
  const hadBlobs = site.disk.blobs().size > 0;
  if (what === 'everything') load.recorder.history.losses.push({ dc: site.life, since: load.recorder.next() });
  const safe = NAMESPACES.filter((namespace) => namespace !== 'single');
  load.resume(safe);
  // In one form the victim is the one that drains.
  const staying = fault.variant ? fault.sites.slice(1) : fault.sites.slice(0, 2);
  for (const namespace of fault.amid === 'a drain' ? safe : []) await cluster.place(namespace, staying);
  await sleep(fault.amid === 'a drain' ? 3 * fault.downMs : fault.pauseMs);
  const heal = fault.amid === 'isolation' ? cluster.isolate(site.name, fault.cut) : undefined;
  await site.inTurn(async () => {
    await load.recorder.momentToStrike(site.name, fault);
    if (what === 'blobs') site.disk.replace();
    else await site.destroy();
  });
  heal?.();
  load.resume();
  return hadBlobs;
}

async function wipeDisk(scene: HeavyScene, meanwhile?: () => Promise<void>): Promise<Begun> {
  const { site } = scene.client;
  const met = await lose(scene, 'blobs');
  const recover = () =>
    site.inTurn(async () => {
      await sleep(scene.fault.downMs);
      const adopt = await site.restartOnEmptyDisk();
      await meanwhile?.();
      await adopt();
    });
  return { met: () => met, recover };
}

const HEAVY_FAULTS: Record<HeavyKind, (scene: HeavyScene) => Promise<Begun> | Begun> = {
  /** In one form the drain is called off half way. */
  async 'change placement'({ cluster, fault }) {
    const { namespace, variant, downMs } = fault;
    const staying = fault.sites.slice(0, namespace === 'single' ? 1 : 2);
    await cluster.place(namespace, staying);
    let met = false;
    const recover = async (): Promise<void> => {
      await (variant ? sleep(3 * downMs) : cluster.placed(namespace, staying));
      met = Object.values(await cluster.manager.replicas(namespace)).join() !== 'SERVING,SERVING,SERVING';
    };
    return { met: () => met, recover };
  },

  async 'retire DC'({ cluster, client: { site }, fault }) {
    const met = site.disk.blobs().size > 0;
    await cluster.manager.retire(site.id, false);
    const recover = async (): Promise<void> => {
      for (const namespace of NAMESPACES) await cluster.placed(namespace, fault.sites.slice(1));
      await site.inTurn(() => site.destroy().then(() => site.enrol()));
    };
    return { met: () => met, recover };
  },

  /** Each way of reading gets a file of its own, since the first to notice has it repaired. */
  async 'flip and read'(scene) {
    const { errand, files } = await scene.flips.damage(scene, 3);
    const door = scene.fault.afterSendingMs === undefined ? 'REST' : scene.fault.variant ? 'S3' : 'share';
    const [whole, range, part] = await Promise.allSettled([
      errand.read(door, files[0]),
      errand.read(door, files[1], { first: FLIPPED_BYTES / 2 - 10, last: FLIPPED_BYTES / 2 + 10 }),
      errand.copyPart(files[2], FLIPPED_BYTES - 1),
    ]);
    const isCopied = part.status === 'fulfilled' && part.value.outcome === 'acknowledged';
    return { met: () => whole.status === 'fulfilled' && range.status === 'fulfilled' && isCopied };
  },

  async 'flip and move'(scene) {
    const { errand, files } = await scene.flips.damage(scene, 1);
    const { outcome } = await errand.copy('REST', 'MOVE', files[0]);
    return { met: () => outcome === 'acknowledged' };
  },

  'wipe disk': (scene) => wipeDisk(scene),

  /** The others must hold on to their copies, although the victim's catalog says that it has everything. */
  'drain to wiped disk': (scene) =>
    wipeDisk(scene, async () => {
      await scene.cluster.place('single', [scene.client.site.name]);
      await sleep(TIME_FOR_A_DRAIN_MS);
    }),

  async 'wipe DC'(scene) {
    const { site } = scene.client;
    const met = await lose(scene, 'everything');
    const recover = () => site.inTurn(() => scene.cluster.manager.retire(site.id, true).then(() => site.enrol()));
    return { met: () => met, recover };
  },

  async 'restore backup'(scene) {
    const { load, client } = scene;
    // A backup refuses damaged blobs.
    await scene.settle();
    load.resume();
    await load.easedDuring(client.site.inTurn(() => client.site.backUp()));
    const enough = load.recorder.acknowledged.length + CHANGES_AFTER_A_BACKUP;
    await eventually(() => expect(load.recorder.acknowledged.length).toBeGreaterThanOrEqual(enough), PATIENCE_MS);
    const met = await lose(scene, 'everything');
    return { met: () => met, recover: () => client.site.inTurn(() => client.site.restore()) };
  },
};

export async function beginHeavyFault(kind: HeavyKind, scene: HeavyScene): Promise<Required<Begun>> {
  const { met, recover } = await HEAVY_FAULTS[kind](scene);
  return { met, recover: async () => recover?.().then(() => placeEverywhere(scene)) };
}
