import { Global, Module } from '@nestjs/common';
import { TrustModule } from '../trust.module.js';
import { IssuerKeys } from './issuer-keys.js';
import { OutsideIssuersResolver } from './outside-issuers.resolver.js';
import { OutsideIssuersService } from './outside-issuers.service.js';
import { OutsideTokens } from './outside-tokens.js';

@Global()
@Module({
  imports: [TrustModule],
  providers: [IssuerKeys, OutsideTokens, OutsideIssuersService, OutsideIssuersResolver],
  exports: [OutsideTokens],
})
export class OutsideIssuersModule {}
