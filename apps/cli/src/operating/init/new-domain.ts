import { randomBytes } from 'node:crypto';
import { resolve } from 'node:path';
import { isLoopback } from '#outbound';
import { createCa } from '#pki';
import { Problem } from '#problem';
import { randomToken } from '#secrets';
import type { OutputOptions } from '../../program/command.js';
import { SECTION_OF, SERVICE_WORDS, type ServiceWord } from '../configuration/service-names.js';
import type { Values } from '../configuration/setting-tree.js';

export interface InitOptions extends OutputOptions {
  dir: string;
  host: string;
  port: number;
  services?: ServiceWord[];
  admin: string;
  passwordStdin?: boolean;
  behindProxy?: boolean;
  tlsCertificate?: string;
  tlsKey?: string;
}

export const PASSWORD_FILE = 'secrets/admin-password';
export const CA_FILE = 'ca.pem';
const FIRST_DC = 'dc1';

type SecretFile =
  | `secrets/${'master-key' | 'service-secret' | 'ca-key.pem' | 'enrolment-token'}`
  | typeof PASSWORD_FILE
  | typeof CA_FILE;

export async function newSecrets(
  domain: string,
  password = randomBytes(18).toString('base64url'),
): Promise<Record<SecretFile, string>> {
  const ca = await createCa({ domain });
  return {
    'secrets/master-key': randomBytes(32).toString('base64'),
    'secrets/service-secret': randomBytes(32).toString('base64'),
    'secrets/ca-key.pem': ca.key.trimEnd(),
    'secrets/enrolment-token': randomToken('hansa_dc'),
    [PASSWORD_FILE]: password,
    [CA_FILE]: ca.certificate.trimEnd(),
  };
}

/** A new domain's settings. `secret` gives what stands for each secret: its value, or a reference to its file. */
export function newSettings(domain: string, options: InitOptions, secret: (file: SecretFile) => unknown): Values {
  const { host, admin, behindProxy, tlsCertificate, tlsKey, services = SERVICE_WORDS } = options;
  if ((tlsCertificate === undefined) !== (tlsKey === undefined)) {
    throw new Problem('invalid_request', 'Give both --tls-certificate and --tls-key, or neither.');
  }
  const chosen = SERVICE_WORDS.slice(0, services.length);
  const absent = chosen.find((word) => !services.includes(word));
  if (absent)
    throw new Problem(
      'invalid_request',
      `A new domain with those services also needs ${absent}. Add it to --services.`,
    );
  const enrolmentToken = chosen.includes('dc') ? secret('secrets/enrolment-token') : undefined;
  const own: Record<ServiceWord, Values> = {
    uas: { firstAdministrator: { name: admin, password: secret(PASSWORD_FILE) } },
    aas: {},
    'security-manager': chosen.includes('dc') ? { firstDc: { id: FIRST_DC, enrolmentToken } } : {},
    dc: {
      id: FIRST_DC,
      blobs: { directory: 'data/blobs' },
      enrolmentToken,
      s3: { port: options.port + SERVICE_WORDS.length },
    },
  };
  return {
    domain,
    host,
    ...(behindProxy && { behindProxy }),
    ...(tlsCertificate &&
      tlsKey && { tls: { certificate: { file: resolve(tlsCertificate) }, key: { file: resolve(tlsKey) } } }),
    ca: { certificate: secret(CA_FILE), key: secret('secrets/ca-key.pem') },
    ...(isLoopback(host) && { allowedPrivateRanges: ['127.0.0.0/8', '::1/128'] }),
    masterKey: secret('secrets/master-key'),
    serviceSecret: secret('secrets/service-secret'),
    ...Object.fromEntries(chosen.map((word, at) => [SECTION_OF[word], { port: options.port + at, ...own[word] }])),
  };
}
