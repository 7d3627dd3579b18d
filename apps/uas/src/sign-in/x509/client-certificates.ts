import { type PeerCertificate, TLSSocket } from 'node:tls';
import type { FastifyRequest } from 'fastify';
import { verifyIdentity } from '#pki';
import { Problem } from '#problem';
import { type HttpOptions, type Locate, ServiceSettings } from '#service';
import { UasConfiguration } from '../../settings/options.js';
import { signingIn } from '../sessions/signing-in.js';
import { CertificateAuthority, type PresentedIdentity } from './certificate-authority.js';

/** The handshake names the CA, so that a browser asks its user only if it holds one of that CA's certificates. */
export function askForClientCertificates({ ca }: UasConfiguration): HttpOptions {
  return ca ? { tls: { ca: ca.certificate, requestCert: true, rejectUnauthorized: false } } : {};
}

/** Whoever proved, in this connection's handshake, to hold the key of an identity certificate. */
function identityOf({ socket }: FastifyRequest, locate: Locate): PresentedIdentity {
  const { ca } = locate(UasConfiguration);
  if (!ca) throw new Problem('bad_login', 'This domain has no CA, so no certificate signs in. Sign in another way.');
  if (!(socket instanceof TLSSocket) || locate(ServiceSettings).behindProxy) {
    const why = 'This UAS is behind a proxy or does not use TLS, so it cannot see a certificate.';
    throw new Problem('bad_login', `${why} Sign in another way.`);
  }
  const { raw, serialNumber = '' }: Partial<PeerCertificate> = socket.getPeerCertificate();
  // Checked for each request, since a connection can outlast the certificate that opened it.
  if (raw) return { ...verifyIdentity(ca.certificate, raw), serialNumber };
  throw new Problem('credential_required', 'The connection has no client certificate. Present one, with its key.');
}

export const certificateHolder = signingIn('certificate holder', 'certificate', async (request, locate) =>
  locate(CertificateAuthority).proofOf(identityOf(request, locate)),
);
