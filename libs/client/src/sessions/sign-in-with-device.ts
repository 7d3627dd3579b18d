import type { CustomFetch } from 'openid-client';
import { serviceUrlSchema } from '#names';
import { isProblem, messageOf, Problem, validate } from '#problem';
import { Transport } from '../core/transport.js';
import { type Session, sessionSchema } from './session.js';
import type { SignInRequest } from './sign-in.js';

/** What to show the user, who opens `url` in any browser and confirms `code` there. */
/** @public */
export interface DevicePrompt {
  code: string;
  url: string;
  /** The same page with the code filled in. */
  completeUrl: string;
  expiresAt: number;
}

export interface DeviceSignInRequest extends Pick<SignInRequest, 'server' | 'trustedCas'> {
  /** The domain's own CA (PEM), which the session then remembers. */
  ca?: string;
  onPrompt: (prompt: DevicePrompt) => void | Promise<void>;
}

const CLIENT_ID = 'hansa-cli';
const MAX_ANSWER_BYTES = 1024 * 1024;

function fetchThrough(transport: Transport, ca: string | undefined): CustomFetch {
  return async (url, { method, headers, body, signal }) => {
    const form = body instanceof URLSearchParams ? body.toString() : undefined;
    const answer = await transport.stream({ url, method, headers, body: form, signal, ca });
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of answer.body as AsyncIterable<Buffer>) {
      size += chunk.length;
      if (size > MAX_ANSWER_BYTES) throw new Error(`its answer is over ${MAX_ANSWER_BYTES} bytes`);
      chunks.push(chunk);
    }
    const type = String(answer.headers['content-type']);
    return new Response(Buffer.concat(chunks), { status: answer.statusCode, headers: { 'content-type': type } });
  };
}

function problemOf(cause: unknown, server: string, expiresAt: number): Problem {
  const { error, cause: inner } = cause as { error?: unknown; cause?: unknown };
  if (isProblem(inner)) return inner;
  if (error === 'access_denied' || error === 'invalid_grant') {
    return new Problem('bad_login', 'The sign-in was cancelled or refused. Start it again.', { cause });
  }
  if (error === 'expired_token' || Date.now() / 1000 >= expiresAt) {
    return new Problem('expired', 'The code expired before it was confirmed. Start the sign-in again.', { cause });
  }
  const detail = `Cannot sign in at ${server}: ${messageOf(cause)}. Check that this is the URL of your domain's UAS.`;
  return new Problem('unavailable', detail, { cause });
}

async function getAccessToken(transport: Transport, server: string, request: DeviceSignInRequest): Promise<string> {
  // Loaded here, because every command loads the client and only this one needs it.
  const oidc = await import('openid-client');
  let expiresAt = Infinity;
  try {
    const configuration = await oidc.discovery(new URL(`${server}/oidc`), CLIENT_ID, undefined, oidc.None(), {
      [oidc.customFetch]: fetchThrough(transport, request.ca),
      // The transport has the rule: plain HTTP goes only to loopback.
      execute: [oidc.allowInsecureRequests],
    });
    const started = await oidc.initiateDeviceAuthorization(configuration, { scope: 'openid hansa' });
    const { user_code: code, verification_uri: url, verification_uri_complete: completeUrl = url } = started;
    expiresAt = Math.floor(Date.now() / 1000) + started.expires_in;
    await request.onPrompt({ code, url, completeUrl, expiresAt });
    return (await oidc.pollDeviceAuthorizationGrant(configuration, started)).access_token;
  } catch (error) {
    throw isProblem(error) ? error : problemOf(error, server, expiresAt);
  }
}

/** Signs in through a browser (RFC 8628), so that the program never sees a password. Waits until the user is done. */
export async function signInWithDevice(request: DeviceSignInRequest): Promise<Session> {
  const server = validate(serviceUrlSchema, request.server, "The server's address");
  const transport = new Transport(request.trustedCas);
  try {
    const token = await getAccessToken(transport, server, request);
    const call = { url: `${server}/v1/sessions/oidc`, method: 'POST', token, ca: request.ca };
    const answer = await transport.json(call, sessionSchema.pick({ user: true, token: true, expiresAt: true }));
    return { server, ...answer, ...(request.ca !== undefined && { ca: request.ca }) };
  } finally {
    transport.close();
  }
}
