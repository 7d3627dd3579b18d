import type { Credential, Link, Method, S3Keys } from '../format/vocabulary.js';

type Bytes = Uint8Array<ArrayBuffer>;

const utf8 = (text: string): Bytes => new TextEncoder().encode(text);

function encode(bytes: Bytes): string {
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''));
  return base64.replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '');
}

function decode(text: string): Bytes {
  return Uint8Array.from(atob(text.replaceAll('-', '+').replaceAll('_', '/')), (one) => one.charCodeAt(0));
}

async function hmac(key: Bytes, message: Bytes): Promise<Bytes> {
  const imported = await crypto.subtle.importKey('raw', key, { name: 'HMAC', hash: 'SHA-256' }, false, ['sign']);
  return new Uint8Array(await crypto.subtle.sign('HMAC', imported, message));
}

function labelled({ key }: Credential, label: Method | 'possession'): Promise<Bytes> {
  return hmac(decode(key), utf8(`hansa/1/${label}`));
}

/** What the chain says. Nothing is verified: the DC decides. */
export function linksOf({ chain }: Credential): Link[] {
  return chain.split('.').map((link) => JSON.parse(new TextDecoder().decode(decode(link))) as Link);
}

export function expiryOf(credential: Credential): number {
  return Math.min(...linksOf(credential).map(({ exp }) => exp));
}

/** The handle of the first link, by which the whole credential is revoked. */
export async function rootHandle({ chain }: Credential): Promise<string> {
  return encode(new Uint8Array(await crypto.subtle.digest('SHA-256', decode(chain.replace(/\..*/, '')))));
}

/** Adds a link, which never outlasts those above it. */
export async function delegate(parent: Credential, link: Omit<Link, 'id'> & { id?: string }): Promise<Credential> {
  const { id = encode(crypto.getRandomValues(new Uint8Array(16))), rules, methods, delegable } = link;
  const { audit, nbf, identity, reshare } = link;
  const exp = Math.min(link.exp, expiryOf(parent));
  const bytes = utf8(JSON.stringify({ id, rules, exp, methods, delegable, audit, nbf, identity, reshare }));
  return {
    chain: `${parent.chain}.${encode(bytes)}`,
    key: encode(await hmac(decode(parent.key), bytes)),
    endpoints: parent.endpoints,
  };
}

export async function bearerToken(credential: Credential): Promise<string> {
  return `${credential.chain}~${encode(await labelled(credential, 'bearer'))}`;
}

export async function provePossession(credential: Credential, purpose: string): Promise<string> {
  return encode(await hmac(await labelled(credential, 'possession'), utf8(purpose)));
}

export async function s3Keys(credential: Credential): Promise<S3Keys> {
  const secret = await labelled(credential, 'sigv4');
  return {
    accessKeyId: linksOf(credential).at(-1)?.id ?? '',
    secretAccessKey: Array.from(secret, (byte) => byte.toString(16).padStart(2, '0')).join(''),
    sessionToken: credential.chain,
  };
}
