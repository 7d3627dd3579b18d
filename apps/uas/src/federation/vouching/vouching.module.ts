import { Module } from '@nestjs/common';
import { IdentityProviderModule } from '../../sign-in/identity-provider/identity-provider.module.js';
import { AssertionsModule } from '../assertions/assertions.module.js';
import { ExchangeModule } from '../exchange/exchange.module.js';
import { VouchingRoutes } from './vouching.routes.js';

@Module({
  imports: [AssertionsModule, ExchangeModule, IdentityProviderModule],
  providers: [VouchingRoutes],
})
export class VouchingModule {}
