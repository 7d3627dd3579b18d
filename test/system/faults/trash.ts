import { setTimeout as sleep } from 'node:timers/promises';
import { type DcClient, versionQuery } from './dc-client.js';
import type { Errand, File } from './errand.js';
import type { Outcome } from './history.js';
import type { Random } from './random.js';
import type { Recorder } from './recorder.js';

interface Trashed {
  file: File;
  purge?: Outcome;
  /** `pressures` when it was deleted, unless room may have been short then. */
  calmSince?: number;
}

const LOOKED_AT = 12;

/** Deletes files, restores or purges some, and looks for them again whenever the replicas have settled. */
export class Trash {
  private readonly trashed: Trashed[] = [];
  private pressures = 0;
  private isPressed = false;

  constructor(private readonly recorder: Recorder) {}

  /** A DC may go on making room after the fault is healed, so this holds until the replicas have settled. */
  notePressure(): void {
    this.pressures++;
    this.isPressed = true;
  }

  async use(errand: Errand, random: Random): Promise<void> {
    const file = await errand.put('trashed', random.between(16, 4096));
    const { name, mark, content, made } = file;
    const item: Trashed = { file, calmSince: this.isPressed ? undefined : this.pressures };
    const door = random.pick(['REST', 'WebDAV', 'S3'] as const);
    const { outcome } = await errand.request(door, 'delete', { name, replaces: made }, { method: 'DELETE' });
    if (outcome !== 'acknowledged') return;
    this.trashed.push(item);
    await sleep(random.between(0, 300));
    const version = versionQuery(made);
    const fate = random.pick(['restore', 'purge', 'stay']);
    if (fate === 'restore')
      await errand.request(
        'trash',
        fate,
        { name, mark, content },
        { method: 'POST', query: `kept&restore&${version}` },
      );
    if (fate === 'purge') item.purge = await errand.purge(file);
  }

  /** For replicas that have settled, while no client is at work. */
  async lookAtNewest(clients: DcClient[]): Promise<void> {
    for (const { file, purge, calmSince } of this.trashed.slice(-LOOKED_AT)) {
      const { name, content, made } = file;
      const looks = clients.map(async (client) => {
        const found = await client.read('trash', name, { query: `kept&${versionQuery(made)}` }).then(
          (shown) => shown?.body?.sha256,
          (error) => String(error),
        );
        return { dc: client.site.life, name, content, found, purge, wasPressed: calmSince !== this.pressures };
      });
      this.recorder.history.trashLooks.push(...(await Promise.all(looks)));
    }
    this.isPressed = false;
  }
}
