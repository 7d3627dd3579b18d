import { Readable } from 'node:stream';
import { inspect } from '#capability';
import { parseNamespace } from '#names';
import { isProblem, Problem } from '#problem';
import { type Client, CORE } from '../client.js';
import { headerOf, refusalOf } from '../core/answers.js';
import { type DataRequest, targetOf } from '../core/data-request.js';
import type { Held } from '../core/issuance.js';
import { explainKept, isFromEarlierRelease, keptOperationsIn, requireOneOf } from '../core/kept-rights.js';
import { prove } from '../core/prove.js';
import type { Answer } from '../core/transport.js';
import { isOutage, leavesDoubt } from './failures.js';
import { redirectTarget } from './redirects.js';

const MAX_DCS_TRIED = 16;
/** A download that brings nothing for this long is continued elsewhere. */
const STALL_MS = 60_000;

/** Takes a successful answer from the DC at `endpoint`. If it finds the answer broken, the request is repeated. */
export type Reader<T> = (answer: Answer, endpoint: string) => T | Promise<T>;

interface Means extends Held {
  ticket?: string;
  /** If given, no other DC is asked. */
  only?: readonly string[];
}

/** One request, through however many credentials, replicas and attempts it takes. */
export class Exchange<T> {
  /** The DCs that may have carried it out without saying so. */
  readonly inDoubt = new Set<string>();
  lastAsked: string | undefined;
  private readonly core: Client[typeof CORE];

  constructor(
    client: Client,
    private readonly request: DataRequest,
    private readonly read: Reader<T>,
  ) {
    this.core = client[CORE];
  }

  run(): Promise<T> {
    const { path, rule, preferFresh, signal } = this.request;
    const need = { namespace: path.namespace, rules: [rule].flat(), preferFresh };
    const kept = keptOperationsIn(need.rules);
    const send = async (held: Held): Promise<T> => {
      requireOneOf(kept, held.credential);
      return this.identified(held);
    };
    return this.core.retries
      .run(() => this.core.credentials().use(need, send), signal)
      .catch((error: unknown) => {
        throw kept.length > 0 ? explainKept(error, kept, path.namespace) : error;
      });
  }

  private identified(held: Held): Promise<T> {
    const { identities } = inspect(held.credential.chain);
    if (identities.length === 0) return this.sendToAny(held);
    const { domain } = parseNamespace(this.request.path.namespace);
    // Whoever wrote the credential chose its endpoints, and must not be handed the user's ticket.
    return this.core
      .tickets()
      .use(domain, identities, ({ ticket, ca, endpoints }) => this.sendToAny({ ...held, ca, ticket, only: endpoints }));
  }

  private async sendToAny(means: Means): Promise<T> {
    const { replicas } = this.core;
    const { path, at, mayLag } = this.request;
    const allowed = (endpoint: string): boolean => means.only?.includes(endpoint) ?? true;
    const named = means.credential.endpoints.filter(allowed);
    const queue = (at === undefined ? await replicas.order(path.namespace, named, means.ca) : [at]).filter(allowed);
    const tried = new Set<string>();
    let outage: Problem | undefined;
    let refusal: Problem | undefined;
    for (let endpoint = queue.shift(); endpoint !== undefined; endpoint = queue.shift()) {
      if (tried.has(endpoint) || tried.size === MAX_DCS_TRIED) continue;
      tried.add(endpoint);
      try {
        const outcome = await this.core.requests.run(() => this.sendTo(endpoint, means));
        if ('value' in outcome) return outcome.value;
        if (at === undefined && allowed(outcome.redirect)) queue.unshift(outcome.redirect);
      } catch (error) {
        if (leavesDoubt(error)) this.inDoubt.add(endpoint);
        if (mayLag && isProblem(error, 'precondition_failed', 'not_found')) refusal ??= error;
        else if (isFromEarlierRelease(error)) refusal ??= error;
        else if (isOutage(error)) outage ??= error;
        else throw error;
        if (error.cause !== undefined) replicas.avoid(endpoint);
      }
    }
    const cause =
      tried.size > 0 ? 'No DC that was asked holds the namespace.' : 'The credential names no DC of its domain.';
    const cure = `Get a new credential, or ask an owner of ${path.namespace} to place it on a DC.`;
    throw outage ?? refusal ?? new Problem('unavailable', `${cause} ${cure}`);
  }

  private async sendTo(endpoint: string, means: Means): Promise<{ value: T } | { redirect: string }> {
    const { transport, replicas, retries } = this.core;
    const { method, path, signal, headersTimeout } = this.request;
    retries.throwIfStopped(signal);
    this.lastAsked = endpoint;
    const url = endpoint + targetOf(this.request);
    const headers = { ...this.request.headers, ...(means.ticket !== undefined && { 'hansa-identity': means.ticket }) };
    const proof = prove(means.credential, { method, url, headers }, this.core.method);
    const body = this.request.body && Readable.from(this.request.body(), { objectMode: false });
    // undici would close the connection after every HEAD, for fear of servers that send a body.
    const limits = { signal, headersTimeout, bodyTimeout: STALL_MS, reset: method === 'HEAD' ? false : undefined };
    const answer = await transport.stream({ url, method, ...proof, body, ca: means.ca, ...limits });
    if (answer.statusCode >= 300) {
      const refusal = await refusalOf(answer, endpoint);
      if (refusal.code !== 'other_replica') throw refusal;
      const redirect = redirectTarget(endpoint, path.namespace, headerOf(answer, 'location'));
      replicas.redirected(path.namespace, endpoint, redirect);
      return { redirect };
    }
    const value = await this.read(answer, endpoint);
    retries.noteContact();
    replicas.answered(path.namespace, endpoint);
    const replicated = means.credential.endpoints.length > 1;
    if (replicated && method !== 'GET' && method !== 'HEAD') await replicas.wrote(path.namespace, endpoint);
    return { value };
  }
}
