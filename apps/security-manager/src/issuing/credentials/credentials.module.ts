import { Module } from '@nestjs/common';
import { NamespacesModule } from '../../namespaces/namespaces.module.js';
import { KeysModule } from '../../storage/keys/keys.module.js';
import { CredentialsController } from './credentials.controller.js';
import { CredentialsResolver } from './credentials.resolver.js';
import { CredentialsService } from './credentials.service.js';
import { Ledger } from './ledger.js';

@Module({
  imports: [KeysModule, NamespacesModule],
  controllers: [CredentialsController],
  providers: [CredentialsService, Ledger, CredentialsResolver],
})
export class CredentialsModule {}
