import type { IncomingHttpHeaders } from 'node:http';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { Agent, type Dispatcher, request } from 'undici';
import { type Change, type Held, type Range, sha256Of, type Shown } from './history.js';
import { bytesOf } from './random.js';

const CHANGE_HEADER = 'hansa-meta-change';
const METHODS = { put: 'PUT', patch: 'PATCH', delete: 'DELETE', discard: 'DELETE' } as const;

/** A slow upload pauses half way, for a fault to meet it there. An abandoned one hangs up half way. */
export type Pace = 'at once' | 'slow' | 'abandoned';
export type Intent = Omit<Change, 'outcome' | 'made' | 'ended'>;

interface Answer {
  status: number;
  headers: IncomingHttpHeaders;
  bytes: Buffer;
}

type Call = Pick<Dispatcher.RequestOptions, 'method' | 'body'> & { headers?: Record<string, string> };

const versionQuery = (etag: string): string => `?version=${etag.slice(1, -1)}`;

async function* inHalves(bytes: Buffer, pace: Pace): AsyncGenerator<Buffer> {
  yield bytes.subarray(0, bytes.length >> 1);
  await sleep(150);
  if (pace === 'abandoned') throw new Error('The upload is abandoned.');
  yield bytes.subarray(bytes.length >> 1);
}

/** Plain HTTP to one DC. It never retries or fails over, so that each request has one outcome at one place. */
export class DcClient {
  /** How often each status was answered. */
  readonly statuses: Record<number, number> = {};
  private readonly agent = new Agent({ headersTimeout: 60_000, bodyTimeout: 60_000 });

  constructor(
    readonly dc: string,
    private readonly base: string,
    private readonly token: string,
  ) {}

  /** `modifiedAt` is by the DC's clock. */
  async change(
    { id, kind, name, replaces, content }: Intent,
    pace: Pace,
  ): Promise<Pick<Change, 'outcome' | 'made'> & { modifiedAt?: number }> {
    const headers: Record<string, string> = content ? { [CHANGE_HEADER]: id } : {};
    let path = name;
    if (replaces === undefined) headers['if-none-match'] = '*';
    else if (kind === 'discard') path += versionQuery(replaces);
    else headers['if-match'] = replaces;
    const bytes = kind === 'put' && content ? bytesOf(content.seed, content.size) : undefined;
    if (bytes) headers['content-length'] = String(bytes.length);
    const halved = bytes !== undefined && bytes.length > 1 && pace !== 'at once';
    try {
      const body = halved ? Readable.from(inHalves(bytes, pace)) : bytes;
      const answer = await this.send(path, { method: METHODS[kind], headers, body });
      if (answer.status >= 300) return { outcome: answer.status < 500 ? 'refused' : 'maybe' };
      const { etag, modifiedAt } = content ? JSON.parse(answer.bytes.toString()) : ({} as Record<string, never>);
      return { outcome: 'acknowledged', made: etag, modifiedAt };
    } catch (error) {
      const neverSent = (error as NodeJS.ErrnoException).code === 'ECONNREFUSED' || (halved && pace === 'abandoned');
      return { outcome: neverSent ? 'refused' : 'maybe' };
    }
  }

  /** `undefined` if there is no such version. A download that breaks off throws, as it does for any HTTP client. */
  async read(
    name: string,
    { head = false, range, conflict }: { head?: boolean; range?: Range; conflict?: string } = {},
  ): Promise<Shown | undefined> {
    const { status, headers, bytes } = await this.send(name + (conflict ? versionQuery(conflict) : ''), {
      method: head ? 'HEAD' : 'GET',
      headers: range && { range: `bytes=${range.first}-${range.last}` },
    });
    if (status === 404) return undefined;
    if (status !== 200 && status !== 206) throw new Error(`${this.dc} answered ${status}: ${bytes.toString()}`);
    const body = head ? undefined : { sha256: sha256Of(bytes), range: status === 206 ? range : undefined };
    return { name, etag: String(headers.etag), change: String(headers[CHANGE_HEADER]), body };
  }

  async list(what: 'objects' | 'conflicts', prefix = ''): Promise<Held[]> {
    const held: Held[] = [];
    const current = what === 'objects';
    for (let cursor: string | null = ''; cursor !== null;) {
      const query = new URLSearchParams({ prefix, ...(cursor && { cursor }) });
      const { status, bytes } = await this.send(`?${current ? 'list' : 'conflicts'}&${query}`, { method: 'GET' });
      if (status !== 200) throw new Error(`${this.dc} answered ${status}: ${bytes.toString()}`);
      const page = JSON.parse(bytes.toString());
      for (const { name, etag, metadata } of page[what]) held.push({ name, etag, change: metadata.change, current });
      cursor = page.cursor;
    }
    return held;
  }

  close(): Promise<void> {
    return this.agent.destroy();
  }

  private async send(path: string, call: Call): Promise<Answer> {
    const { statusCode, headers, body } = await request(this.base + path, {
      ...call,
      headers: { ...call.headers, authorization: `Bearer ${this.token}` },
      dispatcher: this.agent,
      idempotent: false,
    });
    this.statuses[statusCode] = (this.statuses[statusCode] ?? 0) + 1;
    return { status: statusCode, headers, bytes: Buffer.from(await body.arrayBuffer()) };
  }
}
