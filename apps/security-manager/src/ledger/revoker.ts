import { Injectable } from '@nestjs/common';
import { recordChange } from '#audit/journal';
import { Transaction } from '#database';
import { DAY_SECONDS, unixNow } from '#federation';
import { DC_FEED_KEYS } from '#service-api';
import { NamespaceKeys } from '../storage/keys/namespace-keys.js';
import { Bulletin } from '../storage/placement/bulletin.js';
import { Placements } from '../storage/placement/placements.js';
import { lockLedger } from './due.js';
import { findLink } from './link-store.js';

/** One link of a chain, and with it all that follow. */
export interface Revocable {
  namespace: string;
  handle: string;
  exp: number;
  /** The ledger's entry for the chain's first link. A restored ledger may lack it. */
  credential: number | null;
}

/** No credential lasts longer, however the service is configured. */
export const LONGEST_CREDENTIAL_SECONDS = 367 * DAY_SECONDS;

const FLOOR_KEYS = { object: DC_FEED_KEYS.objectFloor, subject: DC_FEED_KEYS.subjectFloor };

/** Every way to revoke, each inside a caller's transaction, which has checked the right to. */
@Injectable()
export class Revoker {
  constructor(
    private readonly bulletin: Bulletin,
    private readonly placements: Placements,
    private readonly keys: NamespaceKeys,
  ) {}

  async revokeHandle(
    tx: Transaction,
    actor: string,
    { namespace, handle, exp, credential }: Revocable,
    reason: string,
  ): Promise<void> {
    const values = [handle, credential, actor, reason];
    if (
      !(await tx.row(
        'INSERT INTO revoked_handles (handle, credential, revoked_by, reason) VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING RETURNING 1',
        values,
      ))
    )
      return;
    await this.markRevoked(tx, actor, reason, namespace, 'handle = $4', handle);
    await this.bulletin.post(tx, namespace, [{ key: DC_FEED_KEYS.revoked(namespace, handle), value: { exp }, exp }]);
    await recordChange(tx, { actor, action: 'link.revoke', target: namespace, details: { handle, reason } });
  }

  /** Ends a ticket, or the link that was passed on with one. */
  async revokeAttestation(tx: Transaction, actor: string, id: string): Promise<void> {
    const gone = await tx.row<{ handle: string | null; subject: string; exp: number }>(
      'DELETE FROM attestations WHERE id = $1 RETURNING handle, subject, extract(epoch FROM expires_at)::bigint AS exp',
      [id],
    );
    if (!gone) return;
    const { handle, subject, exp } = gone;
    const link = handle === null ? undefined : await findLink(tx, handle);
    if (link) await this.revokeHandle(tx, actor, link, `${subject}, who passed it on, no longer may.`);
    else await this.bulletin.post(tx, null, [{ key: DC_FEED_KEYS.revokedTicket(id), value: { exp }, exp }]);
  }

  /** What was minted until now no longer reaches this object, or no longer works if it was issued to this user. */
  async raiseFloor(
    tx: Transaction,
    actor: string,
    namespace: string,
    kind: 'object' | 'subject',
    name: string,
  ): Promise<void> {
    const floor = await this.nextTag(tx, namespace);
    const exp = unixNow() + LONGEST_CREDENTIAL_SECONDS;
    await tx.rows('INSERT INTO floors VALUES ($1, $2, $3, $4)', [namespace, kind, name, floor]);
    await this.bulletin.post(tx, namespace, [{ key: FLOOR_KEYS[kind](namespace, name), value: { floor, exp }, exp }]);
    await recordChange(tx, { actor, action: `${kind}.revoke`, target: namespace, details: { [kind]: name } });
    if (kind === 'object') return;
    await this.markRevoked(
      tx,
      actor,
      "All of its subject's credentials were revoked.",
      namespace,
      'subject = $4',
      name,
    );
    const passedOn = await tx.rows<{ id: string }>(
      `SELECT attestations.id FROM attestations JOIN links USING (handle) JOIN credentials ON credentials.id = credential
       WHERE attestations.subject = $1 AND namespace = $2`,
      [name, namespace],
    );
    for (const { id } of passedOn) await this.revokeAttestation(tx, actor, id);
  }

  async revokeNamespace(tx: Transaction, actor: string, namespace: string): Promise<void> {
    const floor = await this.nextTag(tx, namespace);
    await tx.rows('UPDATE namespaces SET tag_floor = tag WHERE name = $1', [namespace]);
    await this.markRevoked(tx, actor, "All of the namespace's credentials were revoked.", namespace, 'tag < $4', floor);
    await this.placements.announce(tx, namespace);
    await recordChange(tx, { actor, action: 'namespace.revoke', target: namespace });
  }

  /** Gracefully, an old key lasts as long as the last credential made with it. */
  async rotateKey(tx: Transaction, actor: string, namespace: string, immediate: boolean): Promise<void> {
    await lockLedger(tx, 'exclusive');
    if (immediate) await this.markRevoked(tx, actor, 'Its key was retired.', namespace, '$4', true);
    await this.keys.retire(tx, namespace, immediate);
    await this.keys.add(tx, namespace);
    await this.placements.announce(tx, namespace);
    await recordChange(tx, { actor, action: 'namespace.rotateKey', target: namespace, details: { immediate } });
  }

  private async nextTag(tx: Transaction, namespace: string): Promise<number> {
    await lockLedger(tx, 'exclusive');
    return (
      await tx.one<{ tag: number }>('UPDATE namespaces SET tag = tag + 1 WHERE name = $1 RETURNING tag', [namespace])
    ).tag;
  }

  /** `test` is our own SQL, about the value `$4`. */
  private async markRevoked(
    tx: Transaction,
    actor: string,
    reason: string,
    namespace: string,
    test: string,
    value: unknown,
  ): Promise<void> {
    await tx.rows(
      `UPDATE credentials SET revoked_at = now(), revoked_by = $1, revocation_reason = $2, reviews_due = 0
       WHERE namespace = $3 AND revoked_at IS NULL AND expires_at > steady_now() AND ${test}`,
      [actor, reason, namespace, value],
    );
  }
}
