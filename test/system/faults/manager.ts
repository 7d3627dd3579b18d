import { randomBytes } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Credential } from '#capability';
import { TestDomain } from '../../harness/domain.js';
import { shareLink } from '../../harness/holders.js';
import { serve } from '../../harness/processes.js';
import { freePort, freshDatabase } from '../../harness/settings.js';
import { DOMAIN, HAS_TRASH, options } from './options.js';

/** What opens a namespace's doors. The links are given by their secrets. */
export interface Access {
  credential: Credential;
  forTrash?: Credential;
  shareLink: string;
  dropBox: string;
}

const CREDENTIAL_SECONDS = 12 * 3600;

/** The UAS, AAS and Security Manager, as an administrator uses them. They are one process, which is left in peace. */
export class Manager {
  readonly logLines: string[] = [];
  private readonly domain = new TestDomain(DOMAIN);
  private process?: Awaited<ReturnType<typeof serve>>;

  get url(): string {
    return this.domain.urls.securityManager;
  }

  async open(folder: string, hansa: string[]): Promise<void> {
    const { url, schema } = freshDatabase();
    const configuration = {
      domain: DOMAIN,
      listen: '127.0.0.1',
      logLevel: 'warn',
      masterKey: randomBytes(32).toString('base64'),
      serviceSecret: randomBytes(32).toString('base64'),
      database: { url, schemaPrefix: schema },
    };
    for (const service of ['uas', 'aas', 'securityManager']) {
      const port = await freePort();
      configuration[service] = { port, url: (this.domain.urls[service] = `http://127.0.0.1:${port}`) };
    }
    configuration['uas'].firstAdministrator = { name: 'admin', password: this.domain.password };
    mkdirSync(folder);
    writeFileSync(join(folder, 'hansa.yaml'), JSON.stringify(configuration), { mode: 0o600 });
    this.process = await serve([], { cwd: folder, hansa, logLines: this.logLines });
  }

  /** Gives the token with which it enrols. */
  async addDc(id: string): Promise<string> {
    return (await this.ask(`mutation { createDc(input: { id: "${id}" }) { enrolmentToken } }`)).createDc.enrolmentToken;
  }

  async addNamespace(name: string, dcs: string[], copies: number): Promise<Access> {
    const { domain } = this;
    await this.ask(`mutation { createNamespace(input: { name: "${name}", dcs: ${JSON.stringify(dcs)} }) { name } }`);
    if (copies > 1) await this.ask(`mutation { setNamespaceCopies(namespace: "${name}", copies: ${copies}) { name } }`);
    const mint = (ops?: string[]): Promise<Credential> =>
      domain.credential('admin', domain, name, { ttl: CREDENTIAL_SECONDS, rules: ops && [{ ops }] });
    const credential = await mint();
    const link = async (op: string): Promise<string> =>
      (await shareLink(domain, credential, { rules: [{ ops: [op] }] })).secret;
    const forTrash = HAS_TRASH ? await mint(['create', 'versions', 'purge']) : undefined;
    return { credential, forTrash, shareLink: await link('read'), dropBox: await link('create') };
  }

  async place(namespace: string, dcs: string[]): Promise<void> {
    await this.ask(`mutation { placeNamespace(namespace: "${namespace}", dcs: ${JSON.stringify(dcs)}) { name } }`);
  }

  async setQuota(namespace: string, bytes: number | null): Promise<void> {
    await this.ask(`mutation { setNamespaceQuota(namespace: "${namespace}", bytes: ${bytes}) { name } }`);
  }

  async retire(dc: string, force: boolean): Promise<void> {
    await this.ask(`mutation { retireDc(dc: "${dc}", force: ${force}) { id } }`);
  }

  /** Each DC's state, by its id. */
  async replicas(namespace: string): Promise<Record<string, string>> {
    const { replicas } = (await this.ask(`{ namespace(name: "${namespace}") { replicas { dc state } } }`)).namespace;
    return Object.fromEntries(replicas.map(({ dc, state }) => [dc, state]));
  }

  /** What the DCs last said, for a failure's message. */
  async reports(namespace: string): Promise<string> {
    const fields = `dc state reportedAt lagSeconds missingBlobs ${options.release ? '' : 'troubles'}`;
    return JSON.stringify((await this.ask(`{ namespace(name: "${namespace}") { replicas { ${fields} } } }`)).namespace);
  }

  async close(): Promise<void> {
    await this.process?.stop('SIGKILL');
  }

  private ask(query: string): ReturnType<TestDomain['gql']> {
    return this.domain.gql('securityManager', query, {});
  }
}
