import { z } from 'zod';
import { bearerToken, delegate, expiryOf, type Operation, type Rule } from '#capability/browser';
import { ApiError, type RequestOptions, send } from '../../base/api';
import { lastSegment } from '../../resources/object-name';
import { openElsewhere, saveFile } from '../../resources/save-file';
import { domainOf, type Held, issue } from '../credentials/issuance';
import { isDelegable, mightAllow } from '../credentials/offers';

const RENEW_SECONDS = 120;
const DOWNLOAD_TOKEN_SECONDS = 60;
const LARGEST_FETCHED_BYTES = 16 * 1024 ** 2;
const MOST_DELETED = 10_000;

const pageSchema = z.object({
  objects: z.array(z.object({ name: z.string(), size: z.number(), type: z.string(), modifiedAt: z.number() })),
  folders: z.array(z.string()).default([]),
  cursor: z.string().nullable(),
});

export type Listing = z.infer<typeof pageSchema>;
export type StoredFile = Listing['objects'][number];

export const hasCode = (error: unknown, ...codes: string[]): boolean =>
  error instanceof ApiError && codes.includes(error.code);

/** Names become addresses, in which a dot segment would lead to another object. */
export const isSoundName = (name: string, prefix: string): boolean =>
  name.startsWith(prefix) && !/(^|\/)\.\.?(\/|$)/.test(name);

/** One namespace at its DCs. The credential is kept in memory only. */
export class Storage {
  private static readonly opened = new Map<string, Storage>();
  private held?: Promise<Held>;

  private constructor(
    readonly namespace: string,
    private readonly rules?: Rule[],
    /** The replica that answered last, which has seen this tab's writes. */
    private readonly last: { endpoint?: string } = {},
  ) {}

  static of(namespace: string): Storage {
    const storage = Storage.opened.get(namespace) ?? new Storage(namespace);
    Storage.opened.set(namespace, storage);
    return storage;
  }

  /** The same replicas, with a credential for these rules in place of all that is granted. */
  limitedTo(rules: Rule[]): Storage {
    return new Storage(this.namespace, rules, this.last);
  }

  async credential(): Promise<Held> {
    const asked = this.held;
    const held = await asked?.catch(() => undefined);
    if (held && Math.min(expiryOf(held), held.identity?.expiresAt ?? Infinity) - held.now() > RENEW_SECONDS)
      return held;
    if (this.held === undefined || this.held === asked)
      this.held = issue(this.namespace, { methods: ['bearer'], rules: this.rules });
    return this.held;
  }

  /** The next credential has whatever has been granted since. */
  forgetCredential(): void {
    this.held = undefined;
  }

  /** Tries each replica in turn, and a new credential if this one has ended. */
  async at<Result>(
    name: string,
    work: (url: string, proof: Record<string, string>, held: Held) => Promise<Result>,
    renewed = false,
  ): Promise<Result> {
    const held = await this.credential();
    const proof = {
      authorization: `Bearer ${await bearerToken(held)}`,
      ...(held.identity && { 'hansa-identity': held.identity.ticket }),
    };
    const path = [domainOf(this.namespace), this.namespace.split('@', 1), name.split('/')]
      .flat()
      .map(encodeURIComponent)
      .join('/');
    let failure: unknown = new ApiError(
      'unavailable',
      `${this.namespace} is on no DC yet. Ask an administrator to place it.`,
    );
    for (const endpoint of held.endpoints.toSorted(
      (a, b) => Number(b === this.last.endpoint) - Number(a === this.last.endpoint),
    )) {
      try {
        const result = await work(`${endpoint}/data/${path}`, proof, held);
        this.last.endpoint = endpoint;
        return result;
      } catch (error) {
        failure = error;
        if (!hasCode(error, 'unreachable', 'unavailable', 'revocations_stale')) break;
      }
    }
    if (renewed || !hasCode(failure, 'expired', 'revoked', 'identity_required')) throw failure;
    this.forgetCredential();
    return this.at(name, work, true);
  }

  /** A redirect would carry the token in its address, so the next replica is tried instead. */
  send(
    name: string,
    query: string,
    options: Omit<RequestOptions, 'headers'> & { headers?: Record<string, string> },
  ): Promise<Response> {
    return this.at(name, (url, proof) =>
      send(url + query, {
        ...options,
        headers: { ...options.headers, ...proof },
        redirect: 'error',
        cache: 'no-store',
      }),
    );
  }

  async list(
    prefix: string,
    { cursor, deep, signal }: { cursor?: string; deep?: boolean; signal?: AbortSignal },
  ): Promise<Listing> {
    const query = new URLSearchParams({
      prefix,
      ...(!deep && { delimiter: '/' }),
      ...(cursor !== undefined && { cursor }),
    });
    const page = pageSchema.safeParse(await (await this.send('', `?list&${query}`, { signal })).json()).data;
    const sound = (name: string): boolean => isSoundName(name, prefix);
    if (page?.folders.every(sound) && page.objects.every(({ name }) => sound(name))) return page;
    throw new ApiError('unavailable', 'The DC gave a listing that the console cannot read. Try again.');
  }

  async makeFolder(name: string): Promise<void> {
    await this.send(name, '', { method: 'PUT', headers: { 'if-none-match': '*' } }).catch((error: unknown) => {
      throw hasCode(error, 'precondition_failed')
        ? new ApiError('already_exists', 'That folder exists already. Choose another name.')
        : error;
    });
  }

  async remove(name: string): Promise<void> {
    await this.send(name, '', { method: 'DELETE' }).catch((error: unknown) => {
      if (!hasCode(error, 'not_found')) throw error;
    });
  }

  /** Deletes all that can be listed in a folder, innermost first. */
  async removeFolder(folder: string): Promise<void> {
    const names = new Set([folder]);
    let cursor: string | undefined;
    do {
      const page = await this.list(folder, { cursor, deep: true });
      for (const { name } of page.objects) names.add(name);
      if (names.size > MOST_DELETED)
        throw new ApiError(
          'limit_exceeded',
          'It holds over 10,000 objects, so nothing was deleted. Use the hansa command.',
        );
      cursor = page.cursor ?? undefined;
    } while (cursor !== undefined);
    for (const name of [...names].reverse()) await this.remove(name);
  }

  /** A large file is streamed by the browser itself, from an address that reads only that file, for a minute. */
  async download(
    { name, size }: Pick<StoredFile, 'name' | 'size'>,
    { query, ops }: { query: string; ops: Operation[] } = { query: '', ops: ['read'] },
  ): Promise<void> {
    // An address cannot carry an identity ticket.
    if (size <= LARGEST_FETCHED_BYTES || (await this.credential()).identity)
      return saveFile(lastSegment(name), [await (await this.send(name, query && `?${query}`, {})).blob()]);
    await this.at(name, async (url, proof, held) => {
      // A HEAD's refusal has no body, and this one should be explained.
      await send(url + (query && `?${query}`), {
        redirect: 'error',
        cache: 'no-store',
        headers: { ...proof, range: 'bytes=0-0' },
      });
      const rules = [{ ops: ops.filter((op) => mightAllow(held, op, name)), objects: { name } }];
      const terms = { rules, methods: ['bearer' as const], delegable: false };
      const link = isDelegable(held)
        ? await delegate(held, { ...terms, exp: Math.min(expiryOf(held), held.now() + DOWNLOAD_TOKEN_SECONDS) })
        : await issue(this.namespace, { ...terms, ttl: DOWNLOAD_TOKEN_SECONDS });
      openElsewhere(`${url}?${query && `${query}&`}token=${await bearerToken(link)}`);
    });
  }
}
