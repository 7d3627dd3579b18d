import { z } from 'zod';
import { bearerToken, delegate, expiryOf, rootHandle, s3Keys } from '#capability/browser';
import { bearerSettings, rcloneSettings, s3Settings, type Settings, webDavSettings } from '#client/settings';
import { ApiError, fetchJson } from '../../base/api';
import { addressSchema, type Held, storeShareLink } from './issuance';
import { issueFor, requireLinkAllowed, ruleFor, type Wanted } from './narrow';
import { isDelegable } from './offers';

export type ClientKind = 'bearer' | 'webdav' | 's3' | 'rclone';

const dcSchema = z.object({ s3Url: addressSchema.optional() });

async function findS3(endpoints: readonly string[]): Promise<string> {
  let failure: unknown = new ApiError(
    'unavailable',
    'No DC of this namespace offers S3. Choose WebDAV, or ask its administrator to set dc.s3.port.',
  );
  for (const endpoint of endpoints) {
    try {
      const { s3Url } = await fetchJson(`${endpoint}/.well-known/hansa-dc`, dcSchema);
      if (s3Url !== undefined) return s3Url;
    } catch (error) {
      failure = error;
    }
  }
  throw failure;
}

const signs = (kind: ClientKind): boolean => kind === 's3' || kind === 'rclone';

async function settingsOf(kind: ClientKind, held: Held, wanted: Wanted): Promise<Settings> {
  const place = { namespace: wanted.namespace, expiresAt: expiryOf(held) };
  if (signs(kind)) {
    const access = { endpoint: await findS3(held.endpoints), ...(await s3Keys(held)) };
    return (kind === 's3' ? s3Settings : rcloneSettings)(place, access);
  }
  const [endpoint] = held.endpoints;
  if (endpoint === undefined)
    throw new ApiError('unavailable', `${wanted.namespace} is on no DC yet. Ask an administrator to place it.`);
  if (kind === 'bearer') return bearerSettings(place, endpoint, await bearerToken(held));
  // WebDAV clients limit a password's length, so a share link's secret stands in for the chain.
  requireLinkAllowed(held, wanted, false);
  const link = isDelegable(held)
    ? await delegate(held, { rules: [ruleFor(wanted)], exp: place.expiresAt, methods: ['bearer'], delegable: false })
    : held;
  const { url } = await storeShareLink(held, link, wanted.path);
  return webDavSettings(place, endpoint, url.slice(url.lastIndexOf('/') + 1));
}

/** Settings for another program, on a new credential that accepts only the proof which that program sends. */
export async function clientSettings(kind: ClientKind, wanted: Wanted): Promise<Settings & { handle: string }> {
  const held = await issueFor(wanted, signs(kind) ? 'sigv4' : 'bearer', kind === 'webdav');
  if (held.identity)
    throw new ApiError(
      'forbidden',
      `${wanted.namespace} confines credentials to their holders, and other clients cannot prove who you are. Use this console or the hansa command.`,
    );
  return { ...(await settingsOf(kind, held, wanted)), handle: await rootHandle(held) };
}
