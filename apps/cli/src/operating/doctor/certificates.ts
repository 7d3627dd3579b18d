import { createPrivateKey, X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { isIP } from 'node:net';
import { connect } from 'node:tls';
import type { TlsSettings } from '#service';
import { formatTime } from '../../program/terminal/format.js';
import type { Layout } from '../configuration/layout.js';
import type { Configuration } from '../configuration/schema.js';
import { failed, type Finding, fine, PATIENCE_MS, warning } from './finding.js';

const NOTICE_MS = 30 * 86_400_000;

const hostOf = (url: string): string => new URL(url).hostname.replace(/^\[|\]$/g, '');

export function judgeCertificate(
  subject: string,
  certificate: X509Certificate,
  hosts: readonly string[] = [],
  now = Date.now(),
): Finding {
  const [from, to] = [Date.parse(certificate.validFrom), Date.parse(certificate.validTo)];
  const end = formatTime(to / 1000);
  if (now > to) return failed(subject, `It expired at ${end}.`, 'Replace it.');
  if (now < from)
    return failed(subject, `It starts only at ${formatTime(from / 1000)}.`, "Check this machine's clock.");
  const unnamed = hosts.filter((host) => !(isIP(host) ? certificate.checkIP(host) : certificate.checkHost(host)));
  if (unnamed.length > 0)
    return failed(subject, `It does not name ${unnamed.join(' or ')}.`, 'Get one that does, or correct host and url.');
  // A short-lived certificate is always near its end, and is late only once its renewal is.
  const late = to - now < Math.min(NOTICE_MS, (to - from) / 4);
  return late ? warning(subject, `It expires at ${end}.`, 'Renew it.') : fine(subject, `It is valid until ${end}.`);
}

function judgePair(setting: string, { certificate, key }: TlsSettings, hosts: readonly string[] = []): Finding {
  const [subject, parsed] = [`${setting}.certificate`, new X509Certificate(certificate)];
  return parsed.checkPrivateKey(createPrivateKey(key))
    ? judgeCertificate(subject, parsed, hosts)
    : failed(subject, `${setting}.key is not its key.`, 'Install a certificate and a key that are a pair.');
}

/** What clients are shown, which may be a proxy's. A server that is down or not trusted is found by the service's check. */
async function judgeServed(name: string, url: string): Promise<Finding[]> {
  const host = hostOf(url);
  const port = Number(new URL(url).port || 443);
  const socket = connect({ host, port, servername: isIP(host) ? undefined : host, rejectUnauthorized: false });
  const shown = await once(socket, 'secureConnect', { signal: AbortSignal.timeout(PATIENCE_MS) }).then(
    () => socket.getPeerX509Certificate(),
    () => undefined,
  );
  socket.destroy();
  return shown ? [judgeCertificate(`certificate of ${name}`, shown, [host])] : [];
}

export async function checkCertificates(
  { tls, ca, trustedCas, behindProxy }: Configuration,
  layout: Layout,
): Promise<Finding[]> {
  // Behind a proxy, the services' own certificate is for whatever name the proxy calls them by.
  const hosts = behindProxy ? [] : layout.local.filter(({ secure }) => secure).map(({ url }) => hostOf(url));
  const secure = Object.entries(layout.urls).filter(([, url]) => url.startsWith('https:'));
  return [
    ...(tls ? [judgePair('tls', tls, [...new Set(hosts)])] : []),
    ...(ca ? [judgePair('ca', ca)] : []),
    ...trustedCas.map((one, at) => judgeCertificate(`trustedCas.${at}`, new X509Certificate(one))),
    ...(await Promise.all(secure.map(([name, url]) => judgeServed(name, url)))).flat(),
  ];
}
