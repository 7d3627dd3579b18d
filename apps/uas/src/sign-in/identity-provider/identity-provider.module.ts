import { Module } from '@nestjs/common';
import { SessionsModule } from '../sessions/sessions.module.js';
import { UpstreamOidcModule } from '../upstream-oidc/upstream-oidc.module.js';
import { BrowserRoutes } from './browser-routes.js';
import { BrowserSignIn } from './browser/browser-sign-in.js';
import { Cookies } from './browser/cookies.js';
import { Forms } from './browser/forms.js';
import { SignInRoutes } from './browser/sign-in.routes.js';
import { Clients } from './provider/clients.js';
import { IdentityProvider } from './provider/identity-provider.js';
import { InteractionRoutes } from './provider/interaction.routes.js';
import { ProviderKeys } from './provider/keys.js';
import { ProviderRoutes } from './provider/provider.routes.js';
import { Records } from './provider/records.js';
import { TokenTradeController } from './token-trade.controller.js';
import { TokenTrade } from './token-trade.js';

@Module({
  imports: [SessionsModule, UpstreamOidcModule],
  controllers: [TokenTradeController],
  providers: [
    BrowserRoutes,
    BrowserSignIn,
    Clients,
    Cookies,
    Forms,
    IdentityProvider,
    InteractionRoutes,
    ProviderKeys,
    ProviderRoutes,
    Records,
    SignInRoutes,
    TokenTrade,
  ],
  exports: [BrowserSignIn, Forms],
})
export class IdentityProviderModule {}
