import { type DomainDirectory, type DomainRef, MEMBERSHIP_CERTIFICATE, refuse } from '#federation';
import type { Certificate } from './certificate-store.js';

/** Refuses all but a current certificate of this very virtual group, signed by its paired owner. */
export async function verifyCertificate(
  directory: DomainDirectory,
  owner: DomainRef,
  virtualGroup: string,
  signed: string,
): Promise<Certificate> {
  const claims = await directory.verify(MEMBERSHIP_CERTIFICATE, signed, owner);
  if (claims.sub !== virtualGroup) throw refuse(MEMBERSHIP_CERTIFICATE, `is not that of ${virtualGroup}`);
  return { signed, claims };
}
