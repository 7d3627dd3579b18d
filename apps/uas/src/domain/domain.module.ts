import { Global, Module } from '@nestjs/common';
import { Database } from '#database';
import { Vault } from '#secrets';
import { ServiceSettings } from '#service';
import { UasConfiguration } from '../settings/options.js';
import { DomainController } from './domain.controller.js';
import { DomainResolver } from './domain.resolver.js';
import { OwnDomain } from './own-domain.js';

@Global()
@Module({
  controllers: [DomainController],
  providers: [
    DomainResolver,
    {
      provide: OwnDomain,
      inject: [ServiceSettings, Database, Vault, UasConfiguration],
      useFactory: (...parts: Parameters<typeof OwnDomain.open>) => OwnDomain.open(...parts),
    },
  ],
  exports: [OwnDomain],
})
export class DomainModule {}
