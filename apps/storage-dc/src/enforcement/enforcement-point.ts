import { Injectable } from '@nestjs/common';
import {
  type Access,
  accessByRules,
  admit,
  bearerProof,
  bearerToken,
  ChainVerifier,
  type Nonce,
  parseChain,
  type Proof,
  unsafeRecoverCredential,
  type VerifiedChain,
} from '#capability';
import { problemOfDatabaseError } from '#database';
import { unixNow } from '#federation';
import { isProblem, Problem, type ProblemCode } from '#problem';
import { digestOfShare, type ShareEntry, type TicketClaims } from '#service-api';
import { Bulletin } from '../control/bulletin/bulletin.js';
import { Placement } from '../control/placement/placement.js';
import { AccessLog } from './access-log/access-log.js';
import type { Visit } from './access-log/access-record.js';
import { Unauthenticated } from './access-log/unauthenticated.js';
import { Asker } from './fairness/asker.js';
import { PacedVerifier } from './fairness/paced-verifier.js';
import { patternedOf } from './fairness/patterned.js';
import { isNamesake } from './file-ids.js';
import { Limiter } from './limits/limiter.js';
import { Nonces } from './nonces.js';
import { Tickets } from './tickets.js';

type Presented = (Proof & { nonce?: Nonce }) | { method: 'share'; secret: string };

/** What the requester has shown to hold. */
export interface Proved {
  /** Absent when the request has no credential. */
  chain?: VerifiedChain;
  nonce?: Nonce;
  /** For a share link: the object or folder that it opens at. */
  share?: { path: string };
}

/** An admitted request: what a door hands to the services that read, write and list. */
export interface Permit {
  readonly visit: Visit;
  /** Absent when only the namespace's public rules apply. */
  readonly chain?: VerifiedChain;
  /** The user whom an identity ticket named. */
  readonly identity?: string;
  readonly ticket?: TicketClaims;
  readonly asker: Asker;
  /** What the chain allows at `now`. Time and revocation are checked on each call, so ask just before acting. */
  access(now?: number): Access;
}

/** The same request, as it is recorded for another object that it touches. */
export function permitFor(permit: Permit, name: string, operation = permit.visit.operation): Permit {
  return { ...permit, visit: { ...permit.visit, name, operation } };
}

function credentialRequired(): Problem {
  return new Problem(
    'credential_required',
    'The request has no credential. Get one, and sign with it or send its token.',
  );
}

function outcomeOf(error: unknown): ProblemCode {
  return (isProblem(error) ? error : problemOfDatabaseError(error))?.code ?? 'internal_error';
}

/** The one way in. Every door goes `prove`, `admit`, and tells `refused` of whatever fails after that. */
@Injectable()
export class EnforcementPoint {
  private readonly verifier: PacedVerifier;
  private readonly shareTokens = new WeakMap<ShareEntry, string>();
  private readonly sharedChains = new WeakSet<VerifiedChain>();

  constructor(
    private readonly bulletin: Bulletin,
    private readonly placement: Placement,
    private readonly nonces: Nonces,
    private readonly tickets: Tickets,
    private readonly accessLog: AccessLog,
    private readonly unauthenticated: Unauthenticated,
    private readonly limiter: Limiter,
  ) {
    this.verifier = new PacedVerifier(new ChainVerifier(bulletin));
  }

  /** `read` finds the proof in the door's request. A failure is only counted: strangers must not fill the log. */
  prove(read: () => Presented | undefined): Proved {
    try {
      const proof = read();
      if (!proof) return {};
      this.bulletin.checkCurrent();
      if (proof.method === 'share') return this.openShare(proof.secret);
      return { chain: this.verifier.verify(proof), nonce: proof.nonce };
    } catch (error) {
      this.unauthenticated.count(outcomeOf(error));
      throw error;
    }
  }

  async admit({ chain, nonce }: Proved, visit: Visit, ticket?: string): Promise<Permit> {
    this.placement.requireServed(visit.namespace);
    await this.accessLog.room();
    const asker = new Asker(chain, visit, patternedOf(chain?.links ?? this.bulletin.get('public', visit.namespace)));
    let permit: Permit = { visit, chain, asker, access: (now) => this.accessOf(chain, visit, undefined, now) };
    try {
      if (chain && chain.identities.length > 0 && ticket !== undefined) {
        const claims = await this.tickets.verify(ticket);
        permit = {
          visit,
          chain,
          asker,
          identity: claims.sub,
          ticket: claims,
          access: (now) => this.accessOf(chain, visit, claims, now),
        };
      }
      permit.access();
      if (chain && nonce) await this.nonces.spend(chain, nonce);
    } catch (error) {
      const limited = await this.count(visit).catch((problem: unknown) => problem);
      throw this.refused(permit, limited ?? error);
    }
    try {
      if (this.limiter.hasLimits) await this.count(visit, chain);
      if (asker.hasPatterns) await asker.consider(visit.name);
    } catch (error) {
      throw this.refused(permit, error);
    }
    return permit;
  }

  /** What a chain that was proved here earlier allows now. It is for judging what that request left, not a new one. */
  readmit(text: string, ticket: TicketClaims | undefined): Access {
    const chain = this.verifier.verify({ method: 'possession', chain: text, matches: () => true });
    return this.accessOf(chain, chain, ticket);
  }

  /** Records a refusal, and gives the error to answer with: someone without a credential is asked for one. */
  refused<E>(permit: Permit, error: E): E | Problem {
    if (permit.chain) {
      this.accessLog.record(permit, { outcome: outcomeOf(error) });
      return error;
    }
    const answer = isProblem(error, 'out_of_scope') ? credentialRequired() : error;
    this.unauthenticated.count(outcomeOf(answer));
    return answer;
  }

  /** Without a chain, it counts against the address alone. */
  private async count({ address, response }: Visit, chain?: VerifiedChain): Promise<void> {
    const byShareLink = chain && this.sharedChains.has(chain);
    if (response) await this.limiter.enter({ address, chain, byShareLink }, response);
  }

  private accessOf(
    chain: VerifiedChain | undefined,
    { namespace }: Pick<Visit, 'namespace'>,
    ticket: TicketClaims | undefined,
    now = unixNow(),
  ): Access {
    const { bulletin } = this;
    if (chain) {
      bulletin.checkCurrent();
      const files = bulletin.linkedFiles(chain.handles);
      return admit(chain, {
        namespace,
        now,
        revocations: bulletin,
        identities: ticket && this.tickets.principalsOf(ticket, namespace),
        withholds: files.length > 0 ? (object) => files.some((file) => isNamesake(object, file)) : undefined,
      });
    }
    const rules = bulletin.get('namespace', namespace) && bulletin.get('public', namespace)?.rules;
    if (!rules) throw credentialRequired();
    bulletin.checkCurrent();
    return accessByRules(
      namespace,
      rules.filter(({ until = Infinity }) => now < until),
      now,
    );
  }

  /** The Security Manager stored the chain on a proof of its key, and the secret stands in for its bearer token. */
  private openShare(secret: string): Proved {
    const share = this.bulletin.get('share', digestOfShare(secret));
    if (!share) throw new Problem('bad_proof', 'This DC knows no such link or token. Check that it was copied whole.');
    let token = this.shareTokens.get(share);
    if (token === undefined) {
      const [{ ns, keyId }] = parseChain(share.chain).unsafeLinks;
      const key = this.bulletin.namespaceKey(ns, keyId);
      if (!key) throw new Problem('revoked', 'This link has been revoked. Ask for a new one.');
      token = bearerToken(unsafeRecoverCredential(key.secret, share.chain));
      this.shareTokens.set(share, token);
    }
    const chain = this.verifier.verify(bearerProof(token));
    this.sharedChains.add(chain);
    return { chain, share: { path: share.path } };
  }
}
