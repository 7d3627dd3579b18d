import { Agent, request } from 'undici';
import { createLog } from '#service';
import { showLogLine, startDomain, type TestDomain } from '../../../harness/index.js';
import { domainOf, DOMAINS, groupsOf, shortName, SOUTH, usersOf, VGROUPS } from '../rules/federation.js';
import { NAMESPACES } from '../rules/policy.js';

export interface Answer {
  /** `ok`, or the code of the refusal. */
  outcome: string;
  headers: Record<string, string>;
  text: string;
  json;
}

export interface Request {
  method?: string;
  headers?: Record<string, string>;
  query?: string;
  body?: string;
}

const DCS = ['dc1', 'dc2'];

/** The real federation. Unlike the harness's, its calls keep their connections, and a refusal is an answer. */
export class World {
  readonly domains = new Map<string, TestDomain>();
  private readonly sessions = new Map<string, Promise<string>>();
  private readonly agent = new Agent();

  get south(): TestDomain {
    return this.domains.get(SOUTH);
  }

  get dcs(): string[] {
    return DCS.filter((dc) => this.south.running[dc]);
  }

  get stoppedDcs(): string[] {
    return DCS.filter((dc) => !this.south.running[dc]);
  }

  isUp(domain: string, service = 'uas'): boolean {
    return service in this.domains.get(domain).running;
  }

  async open(): Promise<void> {
    const settings = { log: createLog('error', { write: showLogLine }) };
    for (const name of DOMAINS) {
      const domain = await startDomain(name, { resources: name === SOUTH, dcs: DCS.length, settings });
      this.domains.set(name, domain);
      for (const user of usersOf(name)) await domain.addUser(shortName(user));
      for (const group of groupsOf(name)) await domain.addGroup(shortName(group));
      await this.administer(name, 'setDisclosure(level: NAMES) { level }');
    }
    for (const vgroup of VGROUPS)
      await this.administer(domainOf(vgroup), `createVirtualGroup(input: { name: "${shortName(vgroup)}" }) { name }`);
    for (const namespace of NAMESPACES) await this.south.addNamespace(namespace);
  }

  async close(): Promise<void> {
    await this.agent.destroy();
    for (const domain of [...this.domains.values()].toReversed()) await domain.close();
  }

  async send(url: string, { method = 'GET', ...rest }: Request = {}): Promise<Answer> {
    const { statusCode, headers, body } = await request(url, { method, ...rest, dispatcher: this.agent });
    const text = await body.text();
    const json = text !== '' && /json/.test(String(headers['content-type'])) ? JSON.parse(text) : undefined;
    const outcome = statusCode < 300 ? 'ok' : (headers['hansa-error'] ?? json?.code ?? `status ${statusCode}`);
    return { outcome, headers, text, json };
  }

  /** A call to the Security Manager's REST API. */
  post(route: string, json: object): Promise<Answer> {
    return this.sendJson(`${this.south.urls.securityManager}/v1/${route}`, json);
  }

  /** One field of GraphQL at a service of the user's own domain. `json` is its value, or else the error's message. */
  async ask(user: string, service: string, query: string): Promise<Pick<Answer, 'outcome' | 'json'>> {
    const url = `${this.domains.get(domainOf(user)).urls[service]}/graphql`;
    const { json } = await this.sendJson(url, { query }, await this.sessionOf(user));
    const error = json.errors?.[0];
    if (error) return { outcome: error.extensions?.code, json: error.message };
    return { outcome: 'ok', json: Object.values(json.data)[0] };
  }

  /** The same for what must succeed. */
  async demand(user: string, service: string, query: string) {
    const { outcome, json } = await this.ask(user, service, query);
    if (outcome !== 'ok') throw new Error(`${query} was refused with ${outcome}: ${json}`);
    return json;
  }

  administer(domain: string, mutation: string): Promise<unknown> {
    return this.demand(`user:admin@${domain}`, 'uas', `mutation { ${mutation} }`);
  }

  /** For south. Nothing if the user's own domain refuses it. */
  async assertion(user: string): Promise<string | undefined> {
    const url = `${this.domains.get(domainOf(user)).urls.uas}/v1/assertions`;
    return (await this.sendJson(url, { audience: SOUTH }, await this.sessionOf(user))).json.assertion;
  }

  forgetSession(user: string): void {
    this.sessions.delete(user);
  }

  sessionOf(user: string): Promise<string> {
    if (!this.sessions.has(user)) {
      const { urls, password } = this.domains.get(domainOf(user));
      const signedIn = this.sendJson(`${urls.uas}/v1/sessions`, { username: shortName(user), password });
      this.sessions.set(
        user,
        signedIn.then(({ json }) => json.token),
      );
    }
    return this.sessions.get(user);
  }

  private sendJson(url: string, json: object, token?: string): Promise<Answer> {
    const headers = { 'content-type': 'application/json', ...(token && { authorization: `Bearer ${token}` }) };
    return this.send(url, { method: 'POST', headers, body: JSON.stringify(json) });
  }
}
