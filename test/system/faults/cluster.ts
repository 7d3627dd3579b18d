import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { bearerToken } from '#capability';
import { eventually, startDomain } from '../../harness/index.js';
import { disagreements } from './checker.js';
import { DcClient } from './dc-client.js';
import type { Replicas } from './history.js';
import { Links } from './links.js';
import { DCS, type Fault } from './plan.js';
import { PATIENCE_MS, Site } from './site.js';

const DOMAIN = 'south.example';
const NAMESPACE = 'faults';
const CREDENTIAL_SECONDS = 12 * 3600;
const ALL_LINKS = DCS.flatMap((from) => DCS.filter((to) => to !== from).map((to) => [from, to]));

/** One namespace on three DCs. The UAS, AAS and Security Manager run in this process, and are left in peace. */
export class Cluster {
  readonly links = new Links();
  private readonly folder = mkdtempSync(join(tmpdir(), 'hansa-faults-'));
  readonly sites = DCS.map((id) => new Site(id, join(this.folder, id)));
  clients: DcClient[] = [];
  private domain?: Awaited<ReturnType<typeof startDomain>>;

  async open(): Promise<void> {
    const domain = (this.domain = await startDomain(DOMAIN, { resources: true, dcs: 0 }));
    const run = (mutation: string) => domain.gql('securityManager', `mutation { ${mutation} }`);
    const openings = this.sites.map(async (site) => {
      const { createDc } = await run(`createDc(input: { id: "${site.id}" }) { enrolmentToken }`);
      await site.open(this.links, { domain: DOMAIN, securityManager: domain.urls.securityManager, ...createDc });
    });
    // Even if one fails, none may start after `close`.
    await Promise.allSettled(openings);
    await Promise.all(openings);
    await run(`createNamespace(input: { name: "${NAMESPACE}", dcs: ${JSON.stringify(DCS)} }) { name }`);
    const token = bearerToken(await domain.credential('admin', domain, NAMESPACE, { ttl: CREDENTIAL_SECONDS }));
    this.clients = this.sites.map(({ id, url }) => new DcClient(id, `${url}/data/${DOMAIN}/${NAMESPACE}/`, token));
    await eventually(() => this.listings(), PATIENCE_MS);
  }

  /** Gives the function that heals it. What was killed comes back by itself. */
  async inject(
    { kind, dc, other, oneWay, cut, skewSeconds, downMs }: Fault,
    momentToKill: () => Promise<void>,
  ): Promise<() => void> {
    const site = this.sites[DCS.indexOf(dc)];
    const linksOfDc = ALL_LINKS.filter((link) => link.includes(dc));
    switch (kind) {
      case 'cut link':
        return this.links.cut(oneWay ? [[dc, other]] : linksOfDc.filter((link) => link.includes(other)), cut);
      case 'isolate DC':
        return this.links.cut(linksOfDc, cut);
      case 'skew clock':
        site.skew(skewSeconds);
        return () => site.skew(-skewSeconds);
      default:
        await site.kill({ dc: kind !== 'kill Postgres', postgres: kind !== 'kill DC', downMs }, momentToKill);
        return () => undefined;
    }
  }

  /** Answers whether the replicas came to list the same versions, and to have their content. */
  async converge(): Promise<boolean> {
    await Promise.all(this.sites.map((site) => site.up()));
    return eventually(async () => {
      expect([...disagreements({ replicas: await this.listings() })]).toEqual([]);
      for (const site of this.sites) expect(await site.missingBlobs()).toBe(0);
      return true;
    }, PATIENCE_MS).catch(() => false);
  }

  /** Reads every version from each DC, cut off and restarted, so that neither a replica nor a cache answers for it. */
  async readEverything(): Promise<Replicas> {
    this.links.cut(ALL_LINKS, 'reset');
    await Promise.all(this.sites.map((site) => site.kill({ dc: true }).then(() => site.up())));
    const replicas = await this.listings();
    await Promise.all(
      this.clients.map(async (client) => {
        for (const held of replicas[client.dc]) {
          const read = await client.read(held.name, held.current ? {} : { conflict: held.etag }).catch(String);
          if (typeof read === 'object' && read.etag === held.etag) held.body = read.body;
          else held.unreadable = JSON.stringify(read ?? 'not found');
        }
      }),
    );
    return replicas;
  }

  async close(): Promise<void> {
    await Promise.all(this.clients.map((client) => client.close()));
    await Promise.all(this.sites.map((site) => site.close()));
    await this.links.close();
    await this.domain?.close();
    rmSync(this.folder, { recursive: true, force: true });
  }

  private async listings(): Promise<Replicas> {
    const entries = this.clients.map(async (client) => [
      client.dc,
      [...(await client.list('objects')), ...(await client.list('conflicts'))],
    ]);
    return Object.fromEntries(await Promise.all(entries));
  }
}
