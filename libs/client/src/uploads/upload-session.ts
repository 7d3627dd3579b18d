import { z } from 'zod';
import { textsByKeySchema } from '#names';
import { isProblem } from '#problem';
import type { Client } from '../client.js';
import { discardBody, readJson } from '../core/answers.js';
import type { DataRequest } from '../core/data-request.js';
import type { Content } from '../objects/content.js';
import { type ObjectInfo, readObjectInfo } from '../objects/object-info.js';
import { hasLabels, settleByState } from '../objects/settle.js';
import type { RemotePath } from '../remote-path.js';
import { requestData, writeData } from '../replicas/request-data.js';
import { bodyOf, conditionHeaders, labelHeaders, type Plan, writeRule } from './plan.js';

const MAX_CANDIDATES = 8;
const JOIN_BASE_MS = 300_000;
/** The slowest that a DC is expected to join parts. */
const JOIN_BYTES_PER_MS = 5000;

const idSchema = z.object({ uploadId: z.string().max(256) });
const uploadsSchema = z.object({
  uploads: z.array(idSchema.extend({ type: z.string(), metadata: textsByKeySchema, createdAt: z.number() })),
});
const partSchema = z.object({ part: z.int(), size: z.int(), sha256: z.string() });
const partsSchema = z.object({ parts: z.array(partSchema) });

function requestFor(path: RemotePath, signal: AbortSignal | undefined): Pick<DataRequest, 'path' | 'rule' | 'signal'> {
  return { path, rule: writeRule(path), signal };
}

/** An unfinished multipart upload, which belongs to one DC. */
export class UploadSession {
  /** The SHA-256 of each part that the DC had when the upload was found. */
  private stored = new Map<number, string>();

  private constructor(
    private readonly client: Client,
    private readonly plan: Plan,
    readonly at: string,
    private readonly id: string,
  ) {}

  static begin(client: Client, plan: Plan): Promise<UploadSession> {
    return requestData(
      client,
      { ...requestFor(plan.path, plan.signal), method: 'POST', query: 'uploads', headers: labelHeaders(plan) },
      async (answer, at) => new UploadSession(client, plan, at, (await readJson(idSchema)(answer)).uploadId),
    );
  }

  /** The latest upload of this name, type and metadata that already holds some of these bytes. */
  static async find(
    client: Client,
    plan: Plan,
    partAt: (number: number) => Promise<Content | undefined>,
  ): Promise<UploadSession | undefined> {
    const { uploads, at } = await requestData(
      client,
      { ...requestFor(plan.path, plan.signal), method: 'GET', query: 'uploads' },
      async (answer, endpoint) => ({ ...(await readJson(uploadsSchema)(answer)), at: endpoint }),
    );
    const alike = uploads.filter((upload) => hasLabels(upload, plan)).sort((a, b) => b.createdAt - a.createdAt);
    for (const { uploadId } of alike.slice(0, MAX_CANDIDATES)) {
      const session = new UploadSession(client, plan, at, uploadId);
      await session.loadParts();
      // One with other bytes may be another writer's, whose parts must not be overwritten.
      for (const number of session.stored.keys()) {
        const part = await partAt(number);
        if (part && session.has(number, part)) return session;
      }
    }
    return undefined;
  }

  has(number: number, part: Content): boolean {
    return this.stored.get(number) === part.sha256.toString('hex');
  }

  async send(number: number, part: Content, signal: AbortSignal, onSent: (bytes: number) => void): Promise<void> {
    const request = { ...this.request('PUT', `&part=${number}`), ...bodyOf(part, onSent), signal };
    await requestData(this.client, request, readJson(partSchema));
  }

  join(parts: number): Promise<ObjectInfo> {
    const { path, content, type, metadata } = this.plan;
    const sha256 = content.sha256.toString('hex');
    const request = {
      ...this.request('POST', `&parts=${parts}&sha256=${sha256}`),
      headers: conditionHeaders(this.plan),
      headersTimeout: JOIN_BASE_MS + Math.ceil(content.size / JOIN_BYTES_PER_MS),
    };
    return writeData(this.client, request, readObjectInfo, (doubt) =>
      settleByState(this.client, path, doubt, { sha256, type, metadata }),
    );
  }

  /** The DC collects it in the end if this fails. */
  async abandon(): Promise<void> {
    await requestData(this.client, this.request('DELETE'), discardBody).catch(() => undefined);
  }

  async loadParts(): Promise<void> {
    try {
      const { parts } = await requestData(this.client, this.request('GET'), readJson(partsSchema));
      this.stored = new Map(parts.map(({ part, sha256 }) => [part, sha256]));
    } catch (error) {
      if (!isProblem(error, 'no_such_upload')) throw error;
    }
  }

  private request(method: DataRequest['method'], more = ''): DataRequest {
    const query = `uploadId=${encodeURIComponent(this.id)}${more}`;
    return { ...requestFor(this.plan.path, this.plan.signal), method, query, at: this.at };
  }
}
