import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import * as oidc from 'openid-client';
import { fetch, type RequestInit } from 'undici';
import { Problem } from '#problem';
import { Log, OwnDomainOutbound } from '#service';
import type { UpstreamProvider } from '../../settings/upstream-oidc.js';

const TIMEOUT_SECONDS = 10;
const REDISCOVER_MS = 10 * 60_000;
const MAX_ANSWER_BYTES = 4 * 1024 * 1024;

/** Basic is the standard's default, but providers decode it in different ways, so the body is used where it is offered. */
function authenticateWith(secret: string): oidc.ClientAuth {
  return (server, ...request) => {
    const inBody = server.token_endpoint_auth_methods_supported?.includes('client_secret_post');
    (inBody ? oidc.ClientSecretPost : oidc.ClientSecretBasic)(secret)(server, ...request);
  };
}

/** Discovers each provider when it is first needed, so that one that is down holds up nothing else. */
@Injectable()
export class UpstreamClients {
  private readonly discovered = new LRUCache<UpstreamProvider, Promise<oidc.Configuration>>({
    max: 100,
    ttl: REDISCOVER_MS,
  });

  constructor(
    private readonly outbound: OwnDomainOutbound,
    private readonly log: Log,
  ) {}

  async of(provider: UpstreamProvider): Promise<oidc.Configuration> {
    const client = this.discovered.get(provider) ?? this.discover(provider);
    this.discovered.set(provider, client, { noUpdateTTL: true });
    try {
      return await client;
    } catch (err) {
      this.discovered.delete(provider);
      throw this.unavailable(provider, err);
    }
  }

  unavailable({ id, title }: UpstreamProvider, err: unknown): Problem {
    const { error: reason } = err as { error?: unknown };
    this.log.warn({ err, provider: id, reason }, 'An upstream provider failed');
    return new Problem(
      'unavailable',
      `${title} cannot be reached, or gave an answer that cannot be used. Try again, or ask an administrator to read the log.`,
    );
  }

  private discover({ issuer, clientId, clientSecret }: UpstreamProvider): Promise<oidc.Configuration> {
    const url = new URL(issuer);
    const plain = url.protocol === 'http:' ? [oidc.allowInsecureRequests] : [];
    return oidc.discovery(url, clientId, { [oidc.clockTolerance]: 60 }, authenticateWith(clientSecret), {
      timeout: TIMEOUT_SECONDS,
      execute: [oidc.enableNonRepudiationChecks, ...plain],
      [oidc.customFetch]: (address, options) => this.call(address, options),
    });
  }

  private async call(url: string, options: RequestInit): Promise<Response> {
    const answer = await fetch(url, { ...options, dispatcher: this.outbound.dispatcherFor({ url }) });
    const chunks: Uint8Array[] = [];
    let size = 0;
    for await (const chunk of (answer.body ?? []) as AsyncIterable<Uint8Array>) {
      size += chunk.length;
      if (size > MAX_ANSWER_BYTES) throw new Error(`The answer is over ${MAX_ANSWER_BYTES} bytes.`);
      chunks.push(chunk);
    }
    return new Response(size > 0 ? Buffer.concat(chunks) : null, {
      status: answer.status,
      headers: [...answer.headers],
    });
  }
}
