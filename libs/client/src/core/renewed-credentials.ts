import { LRUCache } from 'lru-cache';
import { z } from 'zod';
import { credentialSchema, inspect, type Operation, OPERATIONS, type Rule } from '#capability';
import { isProblem } from '#problem';
import { parseJson } from './answers.js';
import type { CredentialCache, CredentialSource, Need } from './credential-source.js';
import type { HomeDomain } from './home-domain.js';
import { type CredentialRequest, type Held, issue } from './issuance.js';
import { keptOperationsIn } from './kept-rights.js';
import type { Transport } from './transport.js';

const RENEW_BEFORE_SECONDS = 60;
/** While a DC is away, every request would otherwise ask whether it has moved. */
const ASK_AFTER_OUTAGE_MS = 10_000;
const MAX_REMEMBERED = 1000;
const heldSchema = z.object({ credential: credentialSchema, ca: z.string().optional() });

function secondsLeft({ credential }: Held): number {
  return inspect(credential.chain).exp - Date.now() / 1000;
}

function keyOf({ namespace, rules }: CredentialRequest): string {
  return JSON.stringify([namespace, rules]);
}

/** Everything in the folders of the objects that the rules name. */
function widened(rules: Rule[], ops: Operation[]): Rule[] {
  return rules.map((rule) => {
    const name = rule.objects?.name;
    return name === undefined ? rule : { ops, objects: { under: name.replace(/[^/]*\/?$/, '') } };
  });
}

/**
 * A signed-in user's credentials: one for all that is granted in a namespace, or if that is too much, one per folder,
 * or failing that one per path.
 */
export class RenewedCredentials implements CredentialSource {
  private readonly remembered = new LRUCache<string, Held>({ max: MAX_REMEMBERED });
  private readonly fetching = new Map<string, Promise<Held>>();
  private readonly tooLarge = new LRUCache<string, true>({ max: MAX_REMEMBERED });
  private readonly askedAfterOutage = new LRUCache<string, true>({ max: MAX_REMEMBERED, ttl: ASK_AFTER_OUTAGE_MS });

  constructor(
    private readonly transport: Transport,
    private readonly home: HomeDomain,
    private readonly cache?: CredentialCache,
  ) {}

  /** Calls `send` once, and once more if a new credential could change the answer. */
  async use<T>(need: Need, send: (held: Held) => Promise<T>): Promise<T> {
    const kept = await this.kept(need);
    const reuse = kept !== undefined && !need.preferFresh && secondsLeft(kept) > RENEW_BEFORE_SECONDS;
    const held = reuse ? kept : await this.fetchOr(need, kept);
    try {
      return await send(held);
    } catch (refusal) {
      // Since a kept credential was issued, a grant may have been added, a key replaced or a DC moved.
      const outdated = reuse && (isProblem(refusal, 'out_of_scope', 'bad_proof') || this.mayHaveMoved(need, refusal));
      // The Security Manager is the one to say that a path is not granted.
      const exact = isProblem(refusal, 'out_of_scope') && this.isPerFolder(need);
      if (!outdated && !exact && !isProblem(refusal, 'expired', 'revoked')) throw refusal;
      const latest = this.remembered.get(keyOf(this.requestFor(need)));
      const renewedMeanwhile = latest && latest.credential.chain !== held.credential.chain;
      if (renewedMeanwhile && !isProblem(refusal, 'out_of_scope')) return send(latest);
      const renewed = await this.fetch(need, exact).catch((error: unknown) => {
        throw outdated && isProblem(error, 'unavailable') ? refusal : error;
      });
      return send(renewed);
    }
  }

  private mayHaveMoved({ namespace }: Need, refusal: unknown): boolean {
    if (!isProblem(refusal, 'unavailable') || this.askedAfterOutage.has(namespace)) return false;
    this.askedAfterOutage.set(namespace, true);
    return true;
  }

  private requestFor({ namespace, rules }: Need): CredentialRequest {
    // All that is granted leaves out the operations on kept versions, so those get a credential of their own.
    const named = keptOperationsIn(rules).length > 0 ? [...new Set(rules.flatMap(({ ops }) => ops))] : undefined;
    const wider = [
      { namespace, ...(named && { rules: [{ ops: named }] }) },
      { namespace, rules: widened(rules, named ?? [...OPERATIONS]) },
    ];
    return wider.find((request) => !this.tooLarge.has(keyOf(request))) ?? { namespace, rules };
  }

  private isPerFolder(need: Need): boolean {
    const request = this.requestFor(need);
    return request.rules !== undefined && keyOf(request) !== keyOf(need);
  }

  private async kept(need: Need): Promise<Held | undefined> {
    const request = this.requestFor(need);
    const remembered = this.remembered.get(keyOf(request));
    if (remembered || request.rules) return remembered;
    return heldSchema.safeParse(parseJson((await this.cache?.get(need.namespace)) ?? '')).data;
  }

  /** A DC needs no other service, so their outage does not stop a credential that is still good. */
  private async fetchOr(need: Need, kept: Held | undefined): Promise<Held> {
    try {
      return await this.fetch(need);
    } catch (error) {
      if (kept && secondsLeft(kept) > 0 && isProblem(error, 'unavailable')) return kept;
      throw error;
    }
  }

  private async fetch(need: Need, exact = false): Promise<Held> {
    const request = exact ? { namespace: need.namespace, rules: need.rules } : this.requestFor(need);
    const key = keyOf(request);
    const pending = this.fetching.get(key) ?? this.issueAndKeep(request).finally(() => this.fetching.delete(key));
    this.fetching.set(key, pending);
    try {
      return await pending;
    } catch (error) {
      if (key === keyOf(need) || !isProblem(error, 'limit_exceeded')) throw error;
      this.tooLarge.set(key, true);
      return this.fetch(need);
    }
  }

  private async issueAndKeep(request: CredentialRequest): Promise<Held> {
    const held = await issue(this.transport, this.home, request);
    this.remembered.set(keyOf(request), held);
    if (!request.rules) await this.cache?.set(request.namespace, JSON.stringify(held));
    return held;
  }
}
