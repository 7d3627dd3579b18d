import { eventually } from '../../harness/eventually.js';
import type { Cluster } from './cluster.js';
import { Errand, type File } from './errand.js';
import { sha256Of } from './history.js';
import type { Scene } from './light-faults.js';
import { PATIENCE_MS } from './options.js';
import type { Row, Site } from './site.js';

/** More than a DC caches, or checks at once. */
export const FLIPPED_BYTES = 300_000;
const BYSTANDERS = 3;

function isIntact({ disk }: Site, { blob, sha256 }: Row): boolean {
  const bytes = blob && disk.read(blob);
  return !!bytes && sha256Of(bytes) === sha256;
}

/** Bits that were flipped, always in content that is sound at another site. */
export class Flips {
  /** The DC must repair these, once a client has asked for them. */
  private readonly aimed = new Set<string | null>();
  /** Perhaps nobody reads these again. They are put right by hand before the next loss. */
  private bystanders: { site: Site; row: Row }[] = [];

  constructor(private readonly cluster: Cluster) {}

  /** Writes files, and damages them at the victim, in one form also at a second site. It hits some of the contest's too. */
  async damage({ load, client, fault }: Scene, count: number): Promise<{ errand: Errand; files: File[] }> {
    const errand = new Errand(load.recorder, client, fault.namespace);
    const files: File[] = [];
    const put = (): Promise<File> => errand.put(`flipped-${load.recorder.next()}`, FLIPPED_BYTES);
    while (files.length < count) files.push(await eventually(put, PATIENCE_MS));
    const sites = fault.sites.map((name) => this.cluster.client(name).site);
    const isAimedAt = (row: Row): boolean => files.some(({ name }) => name === row.name);
    const catalogs = await eventually(async () => {
      const all = await Promise.all(sites.map((site) => site.rows()));
      for (const [n, site] of sites.entries())
        expect(all[n].filter((row) => isAimedAt(row) && isIntact(site, row))).toHaveLength(count);
      return all;
    }, PATIENCE_MS);

    for (const [n, site] of sites.slice(0, fault.variant ? 2 : 1).entries()) {
      for (const { blob } of catalogs[n].filter(isAimedAt)) {
        this.aimed.add(blob);
        site.disk.flip(blob ?? '');
      }
    }
    const contested = catalogs[0].filter(({ name }) => name.startsWith(`${fault.namespace}/name-`));
    for (const row of contested.sort((a, b) => a.name.localeCompare(b.name)).slice(-BYSTANDERS)) {
      const isSoundAt = (site: Site, n: number): boolean =>
        catalogs[n].some((twin) => twin.version === row.version && isIntact(site, twin));
      if (!sites.every(isSoundAt)) continue;
      sites[0].disk.flip(row.blob ?? '');
      this.bystanders.push({ site: sites[0], row });
    }
    return { errand, files };
  }

  mendBystanders(): void {
    for (const { site, row } of this.bystanders) if (!isIntact(site, row)) site.disk.flip(row.blob ?? '');
    this.bystanders = [];
  }

  isDamaged(row: Row): boolean {
    return this.aimed.has(row.blob);
  }
}
