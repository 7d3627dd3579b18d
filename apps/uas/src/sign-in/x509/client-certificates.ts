import { TLSSocket } from 'node:tls';
import type { FastifyRequest } from 'fastify';
import { type CertifiedIdentity, verifyIdentity } from '#pki';
import { Problem } from '#problem';
import { type AccessRule, type HttpOptions, ServiceSettings } from '#service';
import { UasConfiguration } from '../../settings/options.js';

/** The handshake names the CA, so that a browser asks its user only if it holds one of that CA's certificates. */
export function askForClientCertificates({ ca }: UasConfiguration): HttpOptions {
  return ca ? { tls: { ca: ca.certificate, requestCert: true, rejectUnauthorized: false } } : {};
}

/** Whoever proved, in this connection's handshake, to hold the key of an identity certificate. */
export const certificateHolder: AccessRule<CertifiedIdentity> = {
  name: 'certificate holder',
  authenticate({ socket }: FastifyRequest, locate) {
    const { ca } = locate(UasConfiguration);
    if (!ca) throw new Problem('bad_login', 'This domain has no CA, so no certificate signs in. Sign in another way.');
    if (!(socket instanceof TLSSocket) || locate(ServiceSettings).behindProxy) {
      const why = 'This UAS is behind a proxy or does not use TLS, so it cannot see a certificate.';
      throw new Problem('bad_login', `${why} Sign in another way.`);
    }
    const presented = socket.getPeerCertificate().raw as Buffer | undefined;
    // Checked for each request, since a connection can outlast the certificate that opened it.
    if (presented) return verifyIdentity(ca.certificate, presented);
    throw new Problem('credential_required', 'The connection has no client certificate. Present one, with its key.');
  },
};
