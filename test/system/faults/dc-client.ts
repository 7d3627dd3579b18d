import type { IncomingHttpHeaders } from 'node:http';
import { Agent, type Dispatcher, request } from 'undici';
import { bearerToken, s3Keys, signSigV4 } from '#capability';
import { type Held, type Range, sha256Of, type Shown } from './history.js';
import type { Access } from './manager.js';
import { DOMAIN } from './options.js';
import type { Site } from './site.js';

export const DOORS = ['REST', 'WebDAV', 'S3', 'share'] as const;
/** The trash is behind REST, and needs a credential of its own. */
export type Door = (typeof DOORS)[number] | 'trash';

export interface Answer {
  status: number;
  headers: IncomingHttpHeaders;
  bytes: Buffer;
}

export interface Call extends Pick<Dispatcher.RequestOptions, 'method' | 'body'> {
  headers?: Record<string, string>;
  query?: string;
  signal?: AbortSignal;
}

export const markHeader = (door: Door): string => `${door === 'S3' ? 'x-amz' : 'hansa'}-meta-mark`;
export const versionQuery = (etag: string): string => `version=${etag.slice(1, -1)}`;
export const pathOf = (name: string): string => `/data/${DOMAIN}/${name}`;
const namespaceOf = (name: string): string => name.split('/')[0];

function signForS3({ credential }: Access, url: URL, { method, headers }: Call): Record<string, string> {
  const { accessKeyId, secretAccessKey, sessionToken } = s3Keys(credential);
  const timestamp = new Date().toISOString().replace(/[-:]|\.\d+/g, '');
  const [scope, payloadHash] = [`${timestamp.slice(0, 8)}/us-east-1/s3/aws4_request`, 'UNSIGNED-PAYLOAD'];
  const own = { 'x-amz-date': timestamp, 'x-amz-security-token': sessionToken, 'x-amz-content-sha256': payloadHash };
  const signed = { ...headers, ...own, host: url.host };
  const signedHeaders = Object.keys(signed).sort();
  const message = { method, target: url.pathname + url.search, headers: signed };
  const { signature } = signSigV4(secretAccessKey, message, { timestamp, scope, signedHeaders, payloadHash });
  const fields = `Credential=${accessKeyId}/${scope}, SignedHeaders=${signedHeaders.join(';')}, Signature=${signature}`;
  return { ...own, authorization: `AWS4-HMAC-SHA256 ${fields}` };
}

/** Plain HTTP to one site's doors. It never retries or fails over, so that each request has one outcome at one place. */
export class DcClient {
  /** How often each status was answered. */
  readonly statuses: Record<number, number> = {};
  /** Requests that got a 503, or no answer. */
  outages = 0;
  /** An outage is a 503, which tells a client to try again. A 500 is a bug. */
  readonly bugs: string[] = [];
  private readonly agent = new Agent({ headersTimeout: 60_000, bodyTimeout: 60_000 });

  constructor(
    readonly site: Site,
    private readonly access: Record<string, Access>,
  ) {}

  /** A download that breaks off throws, as it does for any HTTP client. */
  async send(door: Door, name: string, call: Call): Promise<Answer> {
    const access = this.access[namespaceOf(name)];
    const url = new URL(this.urlOf(door, name, call) + (call.query ? `?${call.query}` : ''));
    const token = bearerToken((door === 'trash' && access.forTrash) || access.credential);
    const proof = {
      REST: () => ({ authorization: `Bearer ${token}` }),
      trash: () => ({ authorization: `Bearer ${token}` }),
      WebDAV: () => ({ authorization: `Basic ${btoa(`hansa:${token}`)}` }),
      S3: () => signForS3(access, url, call),
      share: () => ({}),
    }[door]();
    try {
      const { method, body, signal } = call;
      const sent = { method, body, signal, headers: { ...call.headers, ...proof } };
      const answer = await request(url, { ...sent, dispatcher: this.agent, idempotent: false });
      const { statusCode: status, headers } = answer;
      this.statuses[status] = (this.statuses[status] ?? 0) + 1;
      if (status === 503) this.outages++;
      if (status === 500) this.bugs.push(`${this.site.life}: ${door} ${method} ${name} (${headers['x-request-id']})`);
      return { status, headers, bytes: Buffer.from(await answer.body.arrayBuffer()) };
    } catch (error) {
      this.outages++;
      throw error;
    }
  }

  /** `undefined` if there is no such version. */
  async read(
    door: Door,
    name: string,
    { head = false, range, query }: { head?: boolean; range?: Range; query?: string } = {},
  ): Promise<Shown | undefined> {
    const { status, headers, bytes } = await this.send(door, name, {
      method: head ? 'HEAD' : 'GET',
      query,
      headers: range && { range: `bytes=${range.first}-${range.last}` },
    });
    if (status === 404) return undefined;
    if (status !== 200 && status !== 206) throw new Error(`${this.site.life} answered ${status}: ${bytes.toString()}`);
    const body = head ? undefined : { sha256: sha256Of(bytes), range: status === 206 ? range : undefined };
    return { name, etag: door === 'S3' ? undefined : headers.etag, mark: String(headers[markHeader(door)]), body };
  }

  /** `under` is a namespace, a slash, and the start of a name. */
  async list(what: 'objects' | 'conflicts', under: string): Promise<Held[]> {
    const held: Held[] = [];
    const [root, current] = [`${namespaceOf(under)}/`, what === 'objects'];
    for (let cursor: string | null = ''; cursor !== null;) {
      const page = new URLSearchParams({ prefix: under.slice(root.length), ...(cursor && { cursor }) });
      const query = `${current ? 'list' : 'conflicts'}&${page}`;
      const { status, bytes } = await this.send('REST', root, { method: 'GET', query });
      if (status !== 200) throw new Error(`${this.site.life} answered ${status}: ${bytes.toString()}`);
      const listed = JSON.parse(bytes.toString());
      for (const { name, etag, metadata } of listed[what])
        held.push({ name: root + name, etag, mark: metadata.mark, current });
      cursor = listed.cursor;
    }
    return held;
  }

  close(): Promise<void> {
    return this.agent.destroy();
  }

  private urlOf(door: Door, name: string, { method }: Call): string {
    if (door === 'S3') return `${this.site.s3Url}/${name}`;
    if (door !== 'share') return this.site.url + pathOf(name);
    const namespace = namespaceOf(name);
    const { dropBox, shareLink } = this.access[namespace];
    return `${this.site.url}/s/${method === 'PUT' ? dropBox : shareLink}${name.slice(namespace.length)}`;
  }
}
