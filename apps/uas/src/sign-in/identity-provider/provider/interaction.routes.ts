import { Injectable } from '@nestjs/common';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { Interaction, InteractionResults } from 'oidc-provider';
import { z } from 'zod';
import { Database } from '#database';
import { sendPage } from '#pages';
import { Problem } from '#problem';
import { anyone, ServiceSettings } from '#service';
import type { Session } from '#service-api';
import { BrowserSignIn } from '../browser/browser-sign-in.js';
import { Forms } from '../browser/forms.js';
import { consentPage } from '../pages/consent.js';
import { Clients } from './clients.js';
import { IdentityProvider } from './identity-provider.js';
import { Records } from './records.js';

const decisionSchema = z.object({ decision: z.enum(['allow', 'deny']) });
const missingSchema = z.object({ missingOIDCScope: z.array(z.string()).default([]) });

function outdated(cause?: unknown): Problem {
  const detail = 'This sign-in is over, or began in another browser. Go back to the application and start again.';
  return new Problem('invalid_request', detail, { cause });
}

/** Where the provider sends a browser when it needs to know who the user is, or whether they consent. */
@Injectable()
export class InteractionRoutes {
  constructor(
    private readonly browser: BrowserSignIn,
    private readonly clients: Clients,
    private readonly database: Database,
    private readonly forms: Forms,
    private readonly provider: IdentityProvider,
    private readonly records: Records,
    private readonly settings: ServiceSettings,
  ) {}

  addTo(server: FastifyInstance): void {
    server.route({
      method: ['GET', 'POST'],
      url: '/oidc/interactions/:id',
      config: { access: anyone },
      handler: (request, reply) => this.interact(request, reply),
    });
  }

  private async interact(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const provider = await this.provider.get();
    const interaction = await provider.interactionDetails(request.raw, reply.raw).catch((error: Error) => {
      throw error.name === 'SessionNotFound' ? outdated(error) : error;
    });
    const session = await this.browser.current(request);
    const askToSignIn = (): FastifyReply => this.browser.ask(reply, `/oidc/interactions/${interaction.uid}`);
    const finish = async (result: InteractionResults): Promise<FastifyReply> =>
      reply.redirect(await provider.interactionResult(request.raw, reply.raw, result), 303);
    if (!session) return askToSignIn();

    if (interaction.prompt.name === 'login') {
      const login = await this.login(interaction, session);
      return login ? finish(login) : askToSignIn();
    }

    if (interaction.session?.accountId !== session.user) throw outdated();
    const client = interaction.params.client_id;
    if (this.clients.isTrusted(client)) return finish(await this.grant(interaction, session));
    if (request.method !== 'POST') {
      const { missingOIDCScope: missing } = missingSchema.parse(interaction.prompt.details);
      const scopes = missing.length > 0 ? missing : ['openid'];
      const page = consentPage(this.forms.guard(request, reply), this.clients.titleOf(client), session.user, scopes);
      return sendPage(reply, this.settings.domain, page);
    }
    const allowed = this.forms.read(request, decisionSchema).decision === 'allow';
    return finish(allowed ? await this.grant(interaction, session) : { error: 'access_denied' });
  }

  /** Nothing, if the client wants a newer sign-in than the browser's. */
  private async login(interaction: Interaction, { id, user }: Session): Promise<InteractionResults | undefined> {
    const began = await this.database.row<{ at: number }>(
      'SELECT floor(extract(epoch FROM created_at))::bigint AS at FROM sessions WHERE id = $1',
      [id],
    );
    const anyWillDo = interaction.prompt.reasons.every((reason) => reason === 'no_session' || reason === 'max_age');
    const maxAge = anyWillDo ? Number(interaction.params.max_age ?? Infinity) : 0;
    if (!began || began.at < interaction.iat - maxAge) return undefined;
    if (interaction.session && interaction.session.accountId !== user) {
      // Somebody else has signed in, and the provider's session of the earlier user is about to be dropped.
      interaction.session = undefined;
      await interaction.persist();
    }
    return { login: { accountId: user, ts: began.at } };
  }

  private async grant({ grantId, params, prompt }: Interaction, session: Session): Promise<InteractionResults> {
    const { Grant } = await this.provider.get();
    const earlier = grantId === undefined ? undefined : await Grant.find(grantId);
    const grant = earlier ?? new Grant({ accountId: session.user, clientId: String(params.client_id) });
    for (const scope of missingSchema.parse(prompt.details).missingOIDCScope) grant.addOIDCScope(scope);
    const id = await grant.save();
    await this.records.endWithSession(id, session.id);
    return { consent: { grantId: id } };
  }
}
