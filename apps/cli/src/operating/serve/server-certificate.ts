import { X509Certificate } from 'node:crypto';
import { createSecureContext } from 'node:tls';
import { issueServerCertificate } from '#pki';
import { messageOf } from '#problem';
import type { TlsSettings } from '#service';
import type { LoadedConfiguration } from '../configuration/load.js';
import { misconfigured } from '../configuration/problem.js';
import { readSmallFile } from '../configuration/text-values.js';

/** Gives the certificate to serve now: the same object for as long as nothing has changed. */
export type CertificateSource = () => Promise<TlsSettings>;

export function checkKeyPair({ certificate, key }: TlsSettings): void {
  try {
    createSecureContext({ cert: certificate, key });
  } catch (error) {
    throw misconfigured(
      `tls.certificate and tls.key cannot be served (${messageOf(error)}). Check that they are a pair.`,
    );
  }
}

/** Files are compared and not watched: renewal tools and Kubernetes replace them by moving links. */
export function suppliedCertificate(first: TlsSettings, files: LoadedConfiguration['files']): CertificateSource {
  let current: TlsSettings | undefined;
  const read = (part: keyof TlsSettings): string => {
    const file = files.get(`tls.${part}`);
    return file === undefined ? first[part] : readSmallFile(file, `the file for tls.${part}`);
  };
  return () => {
    const found = { certificate: read('certificate'), key: read('key') };
    if (found.certificate !== current?.certificate || found.key !== current.key) {
      checkKeyPair(found);
      current = found;
    }
    return Promise.resolve(current);
  };
}

/** Each certificate is replaced half way to its end. Its key never leaves memory. */
export function issuedCertificate(ca: TlsSettings, urls: readonly string[], now = Date.now): CertificateSource {
  const hosts = [...new Set(urls.map((url) => new URL(url).hostname.replace(/^\[|\]$/g, '')))];
  let current: TlsSettings | undefined;
  let renewAt = 0;
  return async () => {
    if (!current || now() >= renewAt) {
      current = await issueServerCertificate(ca, { hosts });
      renewAt = (Date.now() + Date.parse(new X509Certificate(current.certificate).validTo)) / 2;
    }
    return current;
  };
}
