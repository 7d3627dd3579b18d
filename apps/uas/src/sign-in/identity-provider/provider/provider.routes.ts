import { Injectable } from '@nestjs/common';
import type { FastifyInstance } from 'fastify';
import { anyone, ServiceSettings } from '#service';
import { IdentityProvider } from './identity-provider.js';

const MOUNT = '/oidc';

/** Hands `/oidc/*` to the provider, which checks clients, codes and tokens itself. */
@Injectable()
export class ProviderRoutes {
  constructor(
    private readonly provider: IdentityProvider,
    private readonly settings: ServiceSettings,
  ) {}

  addTo(server: FastifyInstance): void {
    const issuer = new URL(this.settings.url + MOUNT);
    // The provider reads bodies itself, up to 56 KiB.
    server.removeAllContentTypeParsers();
    server.addContentTypeParser('*', (_request, _body, done) => done(null));
    server.route({
      method: ['GET', 'POST', 'OPTIONS'],
      url: `${MOUNT}/*`,
      config: { access: anyone },
      handler: async ({ raw, url, ip }, reply) => {
        const provider = await this.provider.get();
        // The provider builds its URLs from these, so they come from our settings and never from the caller.
        Object.assign(raw.headers, {
          'x-forwarded-proto': issuer.protocol.slice(0, -1),
          'x-forwarded-host': issuer.host,
          'x-forwarded-for': ip,
        });
        const { pathname, search } = new URL(url, issuer);
        Object.assign(raw, { baseUrl: issuer.pathname, url: (pathname.slice(MOUNT.length) || '/') + search });
        await provider.callback()(raw, reply.hijack().raw);
      },
    });
  }
}
