import { createHash, type Hash } from 'node:crypto';
import { quote } from '#names';
import { isProblem, Problem } from '#problem';
import { type Client, CORE } from '../client.js';
import { chunksOf, headerOf } from '../core/answers.js';
import type { DataRequest } from '../core/data-request.js';
import { OPENING } from '../core/kept-rights.js';
import type { Answer } from '../core/transport.js';
import type { GetOptions } from '../objects/get-object.js';
import { infoFromHeaders, type ObjectInfo } from '../objects/object-info.js';
import type { RemotePath } from '../remote-path.js';
import { requestData } from '../replicas/request-data.js';

/** The start of a version, which the caller has already. */
export interface Prefix {
  etag: string;
  bytes: number;
  hash: Hash;
}

/** One answer of the several that a download may take. */
interface Leg {
  answer: Answer;
  endpoint: string;
  object: ObjectInfo;
  start: number;
  chunks: AsyncGenerator<Buffer>;
  first: IteratorResult<Buffer>;
}

/** Where an answer's bytes begin. They must run to the object's end. */
function extentOf(answer: Answer, length: number): { start: number; size: number } {
  if (answer.statusCode !== 206) return { start: 0, size: length };
  const [, start, size] = /^bytes (\d+)-\d+\/(\d+)$/.exec(headerOf(answer, 'content-range') ?? '') ?? [];
  return { start: Number(start), size: Number(size) };
}

/** The bytes of one version, from whichever replicas can give them, checked as a whole. */
export class VerifiedDownload {
  private constructor(
    private readonly client: Client,
    private readonly path: RemotePath,
    private readonly options: GetOptions,
    private readonly hash: Hash,
    private leg: Leg,
    readonly object: ObjectInfo = leg.object,
    /** 0, unless a prefix was given and is of the current version. */
    readonly start: number = leg.start,
  ) {}

  static async open(client: Client, path: RemotePath, options: GetOptions, prefix?: Prefix): Promise<VerifiedDownload> {
    const headers = prefix && { range: `bytes=${prefix.bytes}-`, 'if-range': prefix.etag };
    const fits = ({ start, object }: Pick<Leg, 'start' | 'object'>): boolean =>
      start === 0 || (start === prefix?.bytes && object.etag === prefix.etag);
    const leg = await openLeg(client, path, options, { headers }, fits);
    const hash = prefix && leg.start > 0 ? prefix.hash : createHash('sha256');
    return new VerifiedDownload(client, path, options, hash, leg);
  }

  async *chunks(): AsyncGenerator<Buffer> {
    let bytes = this.start;
    for (let whole = false; !whole;) {
      const { chunks, first, endpoint } = this.leg;
      try {
        for (let next = first; !next.done; next = await chunks.next()) {
          this.hash.update(next.value);
          bytes += next.value.length;
          this.options.onProgress?.(bytes, this.object.size);
          yield next.value;
        }
        whole = true;
      } catch (error) {
        if (!isProblem(error, 'unavailable')) throw error;
        this.client[CORE].replicas.avoid(endpoint);
        whole = bytes >= this.object.size;
        if (!whole) await this.continueFrom(bytes);
      }
    }
    if (this.hash.digest('hex') === this.object.sha256) return;
    this.client[CORE].replicas.avoid(this.leg.endpoint);
    const cure = "Try again, and if it happens again tell the DC's administrator.";
    throw new Problem('digest_mismatch', `${quote(this.object.name)} arrived damaged. ${cure}`);
  }

  close(): void {
    this.leg.answer.body.destroy();
  }

  private async continueFrom(bytes: number): Promise<void> {
    const { etag, name } = this.object;
    const request = { headers: { range: `bytes=${bytes}-`, 'if-match': etag }, mayLag: true };
    try {
      this.leg = await openLeg(
        this.client,
        this.path,
        this.options,
        request,
        ({ start, object }) => start === bytes && object.etag === etag,
      );
    } catch (cause) {
      if (!isProblem(cause, 'precondition_failed', 'not_found')) throw cause;
      const detail = `The download of ${quote(name)} broke off, and it has been changed or deleted since. Get it again.`;
      throw new Problem('precondition_failed', detail, { cause });
    }
  }
}

/** An answer counts only once it has brought a byte, so that a DC which keeps breaking off uses up the retries. */
function openLeg(
  client: Client,
  path: RemotePath,
  { version, kept, signal }: GetOptions,
  more: Pick<DataRequest, 'headers' | 'mayLag'>,
  fits: (leg: Pick<Leg, 'start' | 'object'>) => boolean,
): Promise<Leg> {
  const request: DataRequest = {
    method: 'GET',
    path,
    query:
      version === undefined && !kept ? undefined : `${kept ? 'kept&' : ''}version=${encodeURIComponent(version ?? '')}`,
    rule: { ops: kept ? [...OPENING] : ['read'], objects: { name: path.name } },
    signal,
    ...more,
  };
  return requestData(client, request, async (answer, endpoint) => {
    // A failure between reads is found by the next. Unheard until then, it would end the process.
    answer.body.on('error', () => undefined);
    try {
      const described = infoFromHeaders(path.name, answer);
      const { start, size } = extentOf(answer, described.size);
      const object = { ...described, size };
      if (start + described.size !== size || !fits({ start, object })) {
        throw new Problem(
          'unavailable',
          `${endpoint} sent other bytes than were asked for. Check any proxy before it.`,
        );
      }
      const chunks = chunksOf(answer, signal);
      return { answer, endpoint, object, start, chunks, first: await chunks.next() };
    } catch (error) {
      answer.body.destroy();
      throw error;
    }
  });
}
