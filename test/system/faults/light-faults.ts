import { setTimeout as sleep } from 'node:timers/promises';
import { eventually } from '../../harness/eventually.js';
import type { Cluster } from './cluster.js';
import type { Answer, DcClient } from './dc-client.js';
import { Errand, type Folders } from './errand.js';
import { PATIENCE_MS } from './options.js';
import type { Fault, LightKind } from './plan.js';
import type { Workload } from './workload.js';

export interface Scene {
  cluster: Cluster;
  load: Workload;
  fault: Fault;
  /** The client at the victim. */
  client: DcClient;
}

export interface Injected {
  /** Whether the fault has made a difference to something. */
  met: () => boolean;
  /** What was killed comes back by itself. */
  heal?: () => unknown;
}

/** A DC reads its conditions more often than this. */
const NOTICE_MS = 120;
const FILES_IN_A_LARGE_FOLDER = 16;

/** A write of its own, so that even a short fault meets one. */
function probe({ load, client, fault }: Scene, meets: (answer: Answer) => boolean): () => boolean {
  let met = false;
  const put = () => new Errand(load.recorder, client, fault.namespace).tryPut('probe', 1000);
  void load.include(
    sleep(NOTICE_MS)
      .then(put)
      .then(({ answer }) => (met = answer !== undefined && meets(answer))),
  );
  return () => met;
}

/** At the first site that takes them. */
function makeFolders({ cluster, load, fault }: Scene, files: number): Promise<{ errand: Errand; folders: Folders }> {
  let attempts = 0;
  return eventually(async () => {
    const errand = new Errand(load.recorder, cluster.client(fault.sites[attempts++ % 3]), fault.namespace);
    await errand.put('probe', 0);
    return { errand, folders: await errand.makeFolders(files, 2) };
  }, PATIENCE_MS);
}

const kill =
  (what: { dc?: boolean; postgres?: boolean }) =>
  async (scene: Scene): Promise<Injected> => {
    const { load, client, fault } = scene;
    const { site, outages } = client;
    await site.kill({ ...what, downMs: fault.downMs }, () => load.recorder.momentToStrike(site.name, fault));
    return { met: () => client.outages > outages };
  };

function cut({ cluster: { links } }: Scene, how: () => () => void): Injected {
  const { disturbed } = links;
  return { heal: how(), met: () => links.disturbed > disturbed };
}

export const LIGHT_FAULTS: Record<LightKind, (scene: Scene) => Promise<Injected> | Injected> = {
  'kill DC': kill({ dc: true }),
  'kill Postgres': kill({ postgres: true }),
  'kill both': kill({ dc: true, postgres: true }),

  async 'kill in folder move'(scene) {
    const { errand, folders } = await makeFolders(scene, FILES_IN_A_LARGE_FOLDER);
    const { client, root } = errand;
    const { afterSendingMs } = scene.fault;
    let [hasEnded, met] = [false, false];
    await client.site.kill({ dc: true }, async () => {
      scene.load.include(errand.changeFolder('MOVE', folders).finally(() => (hasEnded = true)));
      if (afterSendingMs !== undefined) await sleep(2 * afterSendingMs);
      const hasBegun = (): Promise<unknown> => client.read('REST', `${root}to/1`, { head: true }).catch(String);
      while (afterSendingMs === undefined && !hasEnded && !(await hasBegun()));
      met = !hasEnded;
    });
    return { met: () => met };
  },

  'cut link'(scene) {
    const { sites, variant: oneWay, cut: how } = scene.fault;
    const [one, other] = sites;
    return cut(scene, () => scene.cluster.links.cut([[one, other], ...(oneWay ? [] : [[other, one]])], how));
  },

  'isolate DC': (scene) => cut(scene, () => scene.cluster.isolate(scene.client.site.name, scene.fault.cut)),

  'skew clock'(scene) {
    const heal = scene.client.site.alter({ skewMs: scene.fault.skewSeconds * 1000 });
    const sentAt = Date.now();
    const isMisdated = ({ bytes }: Answer): boolean => {
      const { modifiedAt } = JSON.parse(bytes.toString());
      return modifiedAt < Math.floor(sentAt / 1000) || modifiedAt > Date.now() / 1000;
    };
    return { heal, met: probe(scene, isMisdated) };
  },

  /** In one form the DC can see it coming. In the other, only its writes tell it. */
  'fill disk'(scene) {
    scene.load.trash.notePressure();
    const heal = scene.client.site.alter({ isFull: 1, showsNoRoom: Number(scene.fault.variant) });
    return { heal, met: probe(scene, ({ status }) => status === 507) };
  },

  async 'exhaust quota'(scene) {
    const { cluster, load, fault } = scene;
    const { errand, folders } = await makeFolders(scene, 4);
    load.trash.notePressure();
    await cluster.manager.setQuota(fault.namespace, 1);
    let met = false;
    const copying = errand.changeFolder('COPY', folders).then(({ answer }) => {
      met = answer?.status === 507 || answer?.status === 207;
    });
    void load.include(copying);
    return { heal: () => cluster.manager.setQuota(fault.namespace, null), met: () => met };
  },

  async 'unmount disk'(scene) {
    const { client, load, fault } = scene;
    const heal = await client.site.inTurn(async () => {
      await load.recorder.momentToStrike(client.site.name, fault);
      return client.site.disk.unmount(fault.variant);
    });
    return { heal, met: probe(scene, ({ status }) => status === 503) };
  },
};
