import { recordChange, SYSTEM } from '#audit/journal';
import type { Transaction } from '#database';
import type { ServiceName } from '#service';

export type CredentialChoice = 'revoke' | 'keep';

export interface Setback {
  domain: string;
  /** The moment to which the database went back, if it is known. */
  to?: string;
  credentials?: CredentialChoice;
}

export const issuesCredentials = ({ service }: { service: ServiceName }): boolean =>
  service === 'uas' || service === 'securityManager';

/** Makes a service's schema, which is in use and fully migrated, fit to run after it has gone back in time. */
export async function goBack(tx: Transaction, service: ServiceName, { domain, ...details }: Setback): Promise<void> {
  const revoke = details.credentials === 'revoke';
  // Readers' cursors point into a history that is gone. A DC also takes its origin from this, so that it does not claim
  // to have seen the writes that it lost.
  await tx.rows('UPDATE feed_state SET epoch = gen_random_uuid()');
  if (service === 'dc') {
    // It serves nothing until it has heard what was revoked since.
    await tx.rows('UPDATE mirror_state SET cursor = NULL, contact_at = NULL');
    // In a store that survived, some of these were claimed later. As orphans they wait for the operator's word.
    await tx.rows('DELETE FROM garbage');
    await tx.rows('DELETE FROM block_sums WHERE NOT EXISTS (SELECT FROM named_blobs WHERE blob = block_sums.blob)');
    // What other replicas said of their copies is no longer fresh. One that has been handed over holds nothing.
    await tx.rows(
      `UPDATE sealed_namespaces SET stage = 'checking', checked_to = '', trouble = NULL WHERE stage <> 'handed over'`,
    );
    await tx.rows('UPDATE wanted_blobs SET denials = 0, retry_at = now()');
    return;
  }
  await recordChange(tx, { actor: SYSTEM, action: 'domain.restore', target: domain, details });
  if (service === 'securityManager') {
    await tx.rows('INSERT INTO pending_restores VALUES ($1)', [revoke]);
    // Those that still run report again. The others would count as behind for a day.
    await tx.rows('DELETE FROM dc_processes');
  }
  if (service === 'uas' && revoke) {
    for (const table of ['identity_provider_records', 'sessions', 'service_secrets'])
      await tx.rows(`DELETE FROM ${table}`);
  }
}

/** What the operator has to know and do. */
export function consequences({ to, credentials }: Setback): string[] {
  if (credentials === undefined) return [];
  const since = to === undefined ? 'in the lost time' : `after ${to}`;
  return [
    credentials === 'revoke'
      ? 'Every credential, share link, session and service secret ends when the domain starts.'
      : `Credentials, share links, sessions and service secrets that were ended ${since} WORK AGAIN.`,
    `Users, passwords, memberships, grants, bans, peers and signing keys are as they were. Make again each removal made ${since}.`,
  ];
}
