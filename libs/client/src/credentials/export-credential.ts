import { z } from 'zod';
import { bearerToken, inspect, s3Keys } from '#capability';
import { serviceUrlSchema } from '#names';
import { messageOf, Problem, validate } from '#problem';
import { Client, CORE } from '../client.js';
import { callAsHolder, type HolderOptions } from '../core/possession.js';
import { bearerSettings, rcloneSettings, s3Settings, type Settings, webDavSettings } from '../settings.js';
import { shareLinkSchema } from '../share-links/share-link.js';
import { type CredentialFile, delegate } from './credential-file.js';

export const EXPORT_FORMATS = ['bearer', 'webdav', 's3', 'rclone'] as const;
export type ExportFormat = (typeof EXPORT_FORMATS)[number];

export interface ExportOptions extends HolderOptions {
  /** The DC to use, or for S3 its S3 address. By default the first of the credential's that offers it. */
  endpoint?: string;
}

const dcSchema = z.object({ s3Url: serviceUrlSchema.optional() });

const withoutPort = (url: string): string => new URL(url).origin.replace(/:\d+$/, '');

async function findS3(client: Client, { endpoints }: CredentialFile): Promise<string> {
  const failures: string[] = [];
  for (const endpoint of endpoints) {
    // The answer is believed only about the port, and the S3 client checks the certificate there.
    const call = { url: `${endpoint}/.well-known/hansa-dc`, unsafeAnyCertificate: true };
    const { s3Url } = await client[CORE].transport
      .json(call, dcSchema)
      .catch((error: unknown) => (failures.push(messageOf(error)), { s3Url: undefined }));
    if (s3Url !== undefined && withoutPort(s3Url) === withoutPort(endpoint)) return s3Url;
    if (s3Url !== undefined) failures.push(`${endpoint} names ${s3Url}, which is another host.`);
  }
  throw new Problem(
    'unavailable',
    `No DC of this credential offers S3. ${failures.join(' ')} Ask an administrator to set dc.s3.port, or name the address as the endpoint.`,
  );
}

/** Clients limit a password's length, so the chain is stored as a share link, whose secret stands in for it. */
async function storeForWebDav(
  client: Client,
  credential: CredentialFile,
  { server }: HolderOptions,
): Promise<{ endpoint: string; secret: string }> {
  // A link of its own can be revoked alone, and leaves the credential free to be exported again.
  const link = inspect(credential.chain).delegable
    ? delegate(credential, { methods: ['bearer'], delegable: false })
    : credential;
  const { url } = await callAsHolder(
    client,
    link,
    { route: '/v1/share-links', purpose: 'share', server },
    shareLinkSchema,
  );
  const cut = url.lastIndexOf('/s/');
  return { endpoint: url.slice(0, cut), secret: url.slice(cut + '/s/'.length) };
}

/** Settings with which another program uses a credential. `bearer` needs no server, and nor does S3 given an endpoint. */
export async function exportCredential(
  client: Client,
  credential: CredentialFile,
  format: ExportFormat,
  options: ExportOptions = {},
): Promise<Settings> {
  const { namespace, exp, methods } = inspect(credential.chain);
  const place = { namespace, expiresAt: exp };
  const method = format === 's3' || format === 'rclone' ? 'sigv4' : 'bearer';
  const given = validate(serviceUrlSchema.optional(), options.endpoint, 'The endpoint');
  if (!methods.includes(method))
    throw new Problem(
      'method_not_permitted',
      `${format} needs the method ${method}, which this credential lacks. Get one that has it.`,
    );
  if (exp <= Date.now() / 1000) throw new Problem('expired', 'This credential has expired. Get a new one.');
  if (method === 'sigv4') {
    const access = { endpoint: given ?? (await findS3(client, credential)), ...s3Keys(credential) };
    return format === 's3' ? s3Settings(place, access) : rcloneSettings(place, access);
  }
  if (format === 'webdav') {
    const { endpoint, secret } = await storeForWebDav(client, credential, options);
    return webDavSettings(place, given ?? endpoint, secret);
  }
  const endpoint = given ?? credential.endpoints[0];
  if (endpoint === undefined)
    throw new Problem('invalid_request', 'The credential names no DC. Give one as the endpoint.');
  return bearerSettings(place, endpoint, bearerToken(credential));
}
