import { bearerToken, s3Keys, signSigV4 } from '#capability';
import { textsOf } from '../../../harness/doors.js';
import type { Caller } from '../rules/access.js';
import { isWithin } from '../rules/store.js';
import type { Answer, Request, World } from './world.js';

export interface Entrance {
  door: string;
  dc: string;
}

/** A share link allows only `bearer`, and its page reaches only what is under its path. */
export function doorsFor({ held }: Caller, path: string): string[] {
  if (!held?.secret) return ['REST', 'WebDAV', 'S3'];
  return ['REST', 'WebDAV', ...(isWithin(path, held.path) ? ['share', 'share'] : [])];
}

export const labelHeaders = (door: string, label: string): Record<string, string> =>
  label === 'open' ? { [`${door === 'S3' ? 'x-amz' : 'hansa'}-meta-class`]: label } : {};

function signedForS3(credential, url: URL, { method = 'GET', headers }: Request): Record<string, string> {
  const { accessKeyId, secretAccessKey, sessionToken } = s3Keys(credential);
  const timestamp = new Date().toISOString().replace(/[-:]|\.\d+/g, '');
  const [scope, payloadHash] = [`${timestamp.slice(0, 8)}/us-east-1/s3/aws4_request`, 'UNSIGNED-PAYLOAD'];
  const own = { 'x-amz-date': timestamp, 'x-amz-security-token': sessionToken, 'x-amz-content-sha256': payloadHash };
  const message = { method, target: url.pathname + url.search, headers: { ...headers, ...own, host: url.host } };
  const signedHeaders = Object.keys(message.headers).sort();
  const { signature } = signSigV4(secretAccessKey, message, { timestamp, scope, signedHeaders, payloadHash });
  const fields = `Credential=${accessKeyId}/${scope}, SignedHeaders=${signedHeaders.join(';')}, Signature=${signature}`;
  return { ...own, authorization: `AWS4-HMAC-SHA256 ${fields}` };
}

function urlOf({ south }: World, { namespace, held }: Caller, { door, dc }: Entrance, path: string): string {
  if (door === 'S3') return `${south.urls[`${dc}.s3`]}/${namespace}/${path}`;
  if (door !== 'share') return south.dataUrl(namespace, path, dc);
  return `${south.urls[dc]}/s/${held.secret}${path === held.path ? '' : `/${path.slice(held.path.length)}`}`;
}

function proofOf({ held }: Caller, door: string, url: URL, request: Request): Record<string, string> {
  if (!held || door === 'share') return {};
  if (door === 'S3') return signedForS3(held.credential, url, request);
  const token = held.secret ?? bearerToken(held.credential);
  return { authorization: door === 'REST' ? `Bearer ${token}` : `Basic ${btoa(`hansa:${token}`)}` };
}

/** One request at one door of one DC. */
export function knock(
  world: World,
  caller: Caller,
  entrance: Entrance,
  path: string,
  { query, ...request }: Request = {},
): Promise<Answer> {
  const url = new URL(urlOf(world, caller, entrance, path) + (query ? `?${query}` : ''));
  const ticket = caller.ticket && { 'hansa-identity': caller.ticket };
  const headers = { ...request.headers, ...ticket, ...proofOf(caller, entrance.door, url, request) };
  return world.send(url.href, { ...request, headers });
}

/** The files that a door shows directly in a folder. */
export async function listFolder(world: World, caller: Caller, entrance: Entrance, folder: string) {
  const query = `delimiter=%2F&prefix=${encodeURIComponent(folder)}`;
  const [path, request] = {
    REST: ['', { query: `list&${query}` }],
    S3: ['', { query: `list-type=2&${query}` }],
    WebDAV: [folder, { method: 'PROPFIND', headers: { depth: '1' } }],
    share: [folder, { headers: { accept: 'application/json' } }],
  }[entrance.door];
  const { outcome, text, json } = await knock(world, caller, entrance, path, request);
  if (outcome !== 'ok') return { outcome, names: [] };
  const names: string[] = {
    REST: () => json.objects.map(({ name }) => name),
    S3: () => textsOf(text, 'Key'),
    WebDAV: () => [...text.matchAll(/<D:response><D:href>(?:\/[^/]+){3}\/([^<]*)/g)].map(([, name]) => name),
    share: () => json.objects.map(({ name }) => caller.held.path + name),
  }[entrance.door]();
  return { outcome, names: names.filter((name) => !/(^|\/)$/.test(name)).sort() };
}
