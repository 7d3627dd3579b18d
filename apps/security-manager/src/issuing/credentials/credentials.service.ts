import { Injectable } from '@nestjs/common';
import type { Issued, Method } from '#capability';
import { Database } from '#database';
import { unixNow } from '#federation';
import { Problem, validate } from '#problem';
import { DECIDE, type Decision, OwnServices, requestedRulesSchema } from '#service-api';
import { lockLedger, POLICY_SOURCE } from '../../ledger/due.js';
import { restricts, sharingRulesOf } from '../../ledger/sharing/sharing-rules.js';
import { SecurityManagerConfiguration } from '../../settings/options.js';
import { NamespaceKeys } from '../../storage/keys/namespace-keys.js';
import { endpointsOf } from '../../storage/placement/bulletin.js';
import { Ledger } from './ledger.js';
import { mintDecided } from './mint-decided.js';

export interface CredentialRequest {
  assertion: string;
  /** In full. */
  namespace: string;
  /** Not read until the AAS has verified the assertion. */
  rules?: unknown;
  ttl?: number;
  methods?: Method[];
  delegable?: boolean;
}

const DEFAULT_TTL_SECONDS = 3600;

interface Basis {
  owners: string[];
  tag: number;
  isDeleted: boolean;
  version: string | null;
}

const READ_BASIS = `
  SELECT owners, tag, deleted_at IS NOT NULL AS "isDeleted",
    (SELECT cursor FROM feed_cursors WHERE source = '${POLICY_SOURCE}') AS version
  FROM namespaces WHERE name = $1`;

function holderOf({ standing, introduced }: Decision, namespace: string): string {
  if (!introduced) return standing.subject;
  throw new Problem(
    'not_granted',
    `${namespace} confines credentials to their holders, and ${standing.domain} is known here only by introduction. Ask the administrators to pair.`,
  );
}

@Injectable()
export class CredentialsService {
  constructor(
    private readonly database: Database,
    private readonly services: OwnServices,
    private readonly keys: NamespaceKeys,
    private readonly ledger: Ledger,
    private readonly configuration: SecurityManagerConfiguration,
  ) {}

  async issue({ assertion, namespace, rules, ttl, methods, delegable = true }: CredentialRequest): Promise<Issued> {
    const lifetime = this.lifetimeOf(ttl);
    const before = await this.database.row<Basis>(READ_BASIS, [namespace]);
    // Asked even when there is no such namespace, so that the refusal is the same whether there is or not.
    const decision = await this.services.call(DECIDE, { assertion, namespace, owners: before?.owners ?? [], rules });
    const requested = decision.exact ? [] : validate(requestedRulesSchema, rules, '"rules"');

    return this.database.transaction(async (tx) => {
      await lockLedger(tx, 'shared');
      const basis = await tx.row<Basis>(READ_BASIS, [namespace]);
      if (!before || !basis)
        throw new Problem('not_granted', `Nothing is granted in ${namespace}. Check the name, or ask its owner.`);
      if (basis.isDeleted)
        throw new Problem(
          'not_granted',
          `${namespace} has been deleted. Ask its owner whether it can be brought back.`,
        );
      const key = await this.keys.current(tx, namespace);
      const sharing = await sharingRulesOf(tx, namespace);
      const isOwner = decision.principals.some((principal) => basis.owners.includes(principal));
      const terms = {
        ns: namespace,
        keyId: key.id,
        tag: basis.tag,
        exp: Math.min(
          unixNow() + Math.min(lifetime, sharing.credentialSeconds || Infinity),
          decision.until ?? Infinity,
        ),
        delegable: delegable && (sharing.delegation || isOwner),
        identity: sharing.confined ? holderOf(decision, namespace) : undefined,
      };
      const endpoints = await endpointsOf(tx, namespace);
      const credential = mintDecided(
        { ...terms, methods, audit: decision.standing.subject, namespaceKey: key.secret, endpoints },
        decision,
        requested,
      );
      const stale = basis.version !== before.version || basis.owners.join() !== before.owners.join();
      await this.ledger.record(tx, credential.chain, terms, decision, stale);
      return { ...credential, ...(restricts(sharing) && { sharing }) };
    });
  }

  private lifetimeOf(ttl: number | undefined): number {
    const most = this.configuration.maxCredentialSeconds;
    if (ttl === undefined) return Math.min(DEFAULT_TTL_SECONDS, most);
    if (ttl <= most) return ttl;
    throw new Problem('limit_exceeded', `A credential here lasts at most ${most} seconds. Ask for a shorter "ttl".`);
  }
}
