import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pMap from 'p-map';
import { eventually } from '../../harness/eventually.js';
import { DcClient, versionQuery } from './dc-client.js';
import { groupBy } from './group-by.js';
import type { Held, Replicas } from './history.js';
import { Links } from './links.js';
import { type Access, Manager } from './manager.js';
import { NAMESPACES, PATIENCE_MS } from './options.js';
import { type Fault, SITES } from './plan.js';
import { type Row, Site } from './site.js';

const ALL_LINKS = SITES.flatMap((from) => SITES.filter((to) => to !== from).map((to) => [from, to]));
const READS_AT_ONCE = 4;

/** Even if one fails, none may go on after `close`. */
async function allOf(work: Promise<unknown>[]): Promise<void> {
  await Promise.allSettled(work);
  await Promise.all(work);
}

/** The namespaces on three sites. */
export class Cluster {
  readonly links = new Links();
  readonly manager = new Manager();
  readonly sites: Site[];
  readonly clients: DcClient[];
  private readonly folder = mkdtempSync(join(tmpdir(), 'hansa-faults-'));
  private readonly access: Record<string, Access> = {};

  /** `hansa` is Node's arguments for the product's command. */
  constructor(private readonly hansa: string[]) {
    const { links, manager } = this;
    this.sites = SITES.map((name) => new Site(name, join(this.folder, name), { hansa, links, manager }));
    this.clients = this.sites.map((site) => new DcClient(site, this.access));
  }

  async open(): Promise<void> {
    const { manager, sites } = this;
    await allOf([manager.open(join(this.folder, 'manager'), this.hansa), ...sites.map((site) => site.open())]);
    await allOf(sites.map((site) => site.enrol()));
    for (const [n, name] of NAMESPACES.entries()) this.access[name] = await manager.addNamespace(name, SITES, n + 1);
    await eventually(() => Promise.all(this.clients.map((client) => this.listing(client))), PATIENCE_MS);
  }

  client(site: string): DcClient {
    return this.clients[SITES.indexOf(site)];
  }

  /** Resolves when all that was killed is back. */
  async up(): Promise<void> {
    await Promise.all(this.sites.map((site) => site.inTurn(() => undefined)));
  }

  isolate(site: string, how: Fault['cut']): () => void {
    return this.links.cut(
      ALL_LINKS.filter((link) => link.includes(site)),
      how,
    );
  }

  place(namespace: string, sites: string[]): Promise<void> {
    const ids = sites.map((name) => this.client(name).site.id);
    return this.manager.place(namespace, ids);
  }

  /** Resolves when these sites serve it, and no other has it. */
  async placed(namespace: string, sites: string[]): Promise<void> {
    const wanted = Object.fromEntries(sites.map((name) => [this.client(name).site.id, 'SERVING']));
    const check = async (): Promise<void> => expect(await this.manager.replicas(namespace)).toEqual(wanted);
    await eventually(check, PATIENCE_MS).catch(async () => {
      throw new Error(
        `${namespace} does not come to be on ${sites.join(', ')}: ${await this.manager.reports(namespace)}`,
      );
    });
  }

  /** Resolves when every site serves the same versions, and has on its disk a blob for each that `isSound`. */
  async converge(isSound: (site: Site, row: Row) => Promise<boolean>): Promise<void> {
    for (const namespace of NAMESPACES) await this.placed(namespace, SITES);
    await eventually(async () => {
      const catalogs = await Promise.all(this.sites.map((site) => site.rows()));
      const holders = groupBy(catalogs.flat(), ({ name, version }) => `${name} ${version}`);
      for (const [version, { length }] of holders)
        if (length !== SITES.length) throw new Error(`The replicas do not converge: ${length} have ${version}.`);
      for (const [n, site] of this.sites.entries()) {
        const [parts, blobs] = [await site.parts(), site.disk.blobs()];
        if (parts.some(({ blob }) => !blobs.has(blob ?? '')))
          throw new Error(`${site.id} lists a part that it has lost.`);
        for (const row of catalogs[n].filter(({ size }) => size > 0)) {
          if (row.damaged || !blobs.has(row.blob ?? '') || !(await isSound(site, row)))
            throw new Error(`The replicas do not converge: ${site.id} has no sound blob for ${row.name}.`);
        }
      }
      // A DC hears a moment later than the Security Manager that it serves.
      for (const client of this.clients) for (const name of NAMESPACES) await client.list('objects', `${name}/none`);
    }, PATIENCE_MS);
  }

  /** Reads every version from each DC, cut off and restarted, so that neither a replica nor a cache answers for it. */
  async readEverything(): Promise<Replicas> {
    this.links.cut(ALL_LINKS, 'reset');
    const entries = this.clients.map(async (client) => {
      await client.site.kill({ dc: true });
      await client.site.inTurn(() => undefined);
      const read = async (held: Held): Promise<Held> => {
        const query = held.current ? undefined : versionQuery(held.etag ?? '');
        const shown = await client.read('REST', held.name, { query }).catch(String);
        if (typeof shown === 'object' && shown.etag === held.etag) return { ...held, body: shown.body };
        return { ...held, unreadable: JSON.stringify(shown ?? 'not found') };
      };
      // One that does not serve has no listing. That is a failure to converge, and the others are still to be judged.
      const listed = await this.listing(client).catch(() => undefined);
      return listed ? [[client.site.life, await pMap(listed, read, { concurrency: READS_AT_ONCE })]] : [];
    });
    return Object.fromEntries((await Promise.all(entries)).flat());
  }

  async close(): Promise<void> {
    await Promise.all(this.clients.map((client) => client.close()));
    await Promise.all(this.sites.map((site) => site.close()));
    await this.links.close();
    await this.manager.close();
    rmSync(this.folder, { recursive: true, force: true });
  }

  private async listing(client: DcClient): Promise<Held[]> {
    const lists = NAMESPACES.flatMap((name) => [
      client.list('objects', `${name}/`),
      client.list('conflicts', `${name}/`),
    ]);
    return (await Promise.all(lists)).flat();
  }
}
