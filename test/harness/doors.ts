import { createHash } from 'node:crypto';
import { S3Client } from '@aws-sdk/client-s3';
import { bearerToken, s3Keys, signSigV4 } from '#capability';
import { http } from './index.js';

export const sha256 = (content) => createHash('sha256').update(content).digest('hex');
export const encode = (name) => name.split('/').map(encodeURIComponent).join('/');

export function s3Client(endpoint, credential, more = {}) {
  return new S3Client({
    endpoint,
    forcePathStyle: true,
    region: 'us-east-1',
    credentials: s3Keys(credential),
    ...more,
  });
}

/** `body` may be a function of the signature's seed. */
export function signedForS3(
  endpoint,
  credential,
  method,
  target,
  { body = undefined, headers = {}, payloadHash = sha256(body ?? '') } = {},
) {
  const { accessKeyId, secretAccessKey, sessionToken } = s3Keys(credential);
  const timestamp = new Date().toISOString().replace(/[-:]|\.\d+/g, '');
  const scope = `${timestamp.slice(0, 8)}/us-east-1/s3/aws4_request`;
  const signed = {
    host: new URL(endpoint).host,
    'x-amz-date': timestamp,
    'x-amz-security-token': sessionToken,
    'x-amz-content-sha256': payloadHash,
    ...headers,
  };
  const signedHeaders = Object.keys(signed).sort();
  const seed = signSigV4(
    secretAccessKey,
    { method, target, headers: signed },
    { timestamp, scope, signedHeaders, payloadHash },
  );
  const authorization = `AWS4-HMAC-SHA256 Credential=${accessKeyId}/${scope}, SignedHeaders=${signedHeaders.join(';')}, Signature=${seed.signature}`;
  return { method, headers: { ...signed, authorization }, body: typeof body === 'function' ? body(seed) : body };
}

/** A signed request, for what no SDK would send. */
export function s3Request(endpoint, credential, method, target, options = {}) {
  return http(endpoint + target, signedForS3(endpoint, credential, method, target, options));
}

export function davRequest(url, credential, method, { headers = {}, body = undefined } = {}) {
  const authorization = `Basic ${Buffer.from(`anyone:${bearerToken(credential)}`).toString('base64')}`;
  return http(url, { method, body, headers: { authorization, ...headers } });
}

const unescaped = (text) => text.replaceAll('&quot;', '"').replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));
export const textsOf = (text, element) =>
  [...text.matchAll(new RegExp(`<${element}>([^<]*)</${element}>`, 'g'))].map(([, inner]) => unescaped(inner));

/** The same few acts through each door. Each gives its result, or the code of its refusal. */
export function doorsOf(domain, dc = 'dc1') {
  const url = (name) => domain.dataUrl('store', name, dc);
  const door = (send, list, folder) => ({
    write: async (who, name, body, headers) => (await send(who, 'PUT', name, { body, headers })).code ?? 'ok',
    read: async (who, name, headers) => send(who, 'GET', name, { headers }).then(({ code, text }) => code ?? text),
    remove: async (who, name) => (await send(who, 'DELETE', name, {})).code ?? 'ok',
    makeFolder: async (who, name) => (await send(who, folder, name, {})).code ?? 'ok',
    list: async (who, prefix) =>
      list(who, prefix).then(
        ({ code, names }) =>
          code ??
          names()
            .filter((name) => name !== prefix)
            .sort(),
      ),
  });
  const s3 = (who, method, target, options) => s3Request(domain.urls[`${dc}.s3`], who, method, target, options);
  return {
    REST: door(
      (who, method, name, options) => http(url(name), { method, token: bearerToken(who), ...options }),
      async (who, prefix) => {
        const { code, json } = await http(`${url('')}?list&delimiter=/&prefix=${encodeURIComponent(prefix)}`, {
          token: bearerToken(who),
        });
        return { code, names: () => [...json.folders, ...json.objects.map(({ name }) => name)] };
      },
      'PUT',
    ),
    WebDAV: door(
      (who, method, name, options) => davRequest(url(name), who, method, options),
      async (who, prefix) => {
        const { code, text } = await davRequest(url(prefix), who, 'PROPFIND', { headers: { depth: '1' } });
        return {
          code,
          names: () => textsOf(text, 'D:href').map((href) => decodeURIComponent(href.split('/').slice(4).join('/'))),
        };
      },
      'MKCOL',
    ),
    S3: door(
      (who, method, name, options) => s3(who, method, `/store/${encode(name)}`, options),
      async (who, prefix) => {
        const { code, text } = await s3(
          who,
          'GET',
          `/store?list-type=2&delimiter=%2F&prefix=${encodeURIComponent(prefix)}`,
        );
        return { code, names: () => [...textsOf(text, 'Key'), ...textsOf(text, 'Prefix')] };
      },
      'PUT',
    ),
  };
}
