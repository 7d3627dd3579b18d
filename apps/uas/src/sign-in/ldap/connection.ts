import { connect, isIP } from 'node:net';
import { connect as connectSecurely, type ConnectionOptions, rootCertificates } from 'node:tls';
import { Client } from 'ldapts';
import type { LdapOptions } from '../../settings/ldap.js';

const CONNECT_MS = 5000;
const OPERATION_MS = 30_000;

function tlsOptionsOf({ url, ca }: LdapOptions, trustedCas: readonly string[]): ConnectionOptions {
  const host = new URL(url).hostname.replace(/^\[(.*)\]$/, '$1');
  // After StartTLS, Node would check the certificate against "localhost" unless told the host.
  return { host, ...(!isIP(host) && { servername: host }), ca: ca ?? [...rootCertificates, ...trustedCas] };
}

/** ldapts would replace a lost connection by itself, with one that is anonymous and has had no StartTLS. */
function onlyOnce<Open extends (...parameters: never[]) => unknown>(open: Open): Open {
  let used = false;
  return ((...parameters) => {
    if (used) throw new Error('The connection was lost');
    used = true;
    return open(...parameters);
  }) as Open;
}

/** ldapts puts no limit on the handshake that follows StartTLS. */
async function upgrade(client: Client, tls: ConnectionOptions): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_resolve, reject) => {
    timer = setTimeout(() => reject(new Error('StartTLS timed out')), CONNECT_MS);
  });
  await Promise.race([client.startTLS(tls), late]).finally(() => clearTimeout(timer));
}

/** Lends `work` a connection of its own, bound as the searching account. */
export async function withDirectory<T>(
  options: LdapOptions,
  trustedCas: readonly string[] | undefined,
  work: (client: Client) => Promise<T>,
): Promise<T> {
  const { url, startTls, bindDn, bindPassword } = options;
  const tls = tlsOptionsOf(options, trustedCas ?? []);
  const client = new Client({
    url,
    connectTimeout: CONNECT_MS,
    timeout: OPERATION_MS,
    ...(url.startsWith('ldaps:')
      ? { tlsOptions: tls, createSecureConnection: onlyOnce(connectSecurely) }
      : { createConnection: onlyOnce(connect) }),
  });
  try {
    if (startTls) await upgrade(client, tls);
    if (bindDn !== undefined) await client.bind(bindDn, bindPassword);
    return await work(client);
  } finally {
    void client.unbind().catch(() => undefined);
  }
}
