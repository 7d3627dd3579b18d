import { Module } from '@nestjs/common';
import { LinksModule } from '../issuing/links/links.module.js';
import { RevokerModule } from '../ledger/revoker.module.js';
import { NamespacesModule } from '../namespaces/namespaces.module.js';
import { DcsModule } from '../storage/dcs/dcs.module.js';
import { AfterRestore } from './after-restore.js';
import { RevocationController } from './revocation.controller.js';
import { RevocationResolver } from './revocation.resolver.js';
import { RevocationService } from './revocation.service.js';

@Module({
  imports: [DcsModule, LinksModule, NamespacesModule, RevokerModule],
  controllers: [RevocationController],
  providers: [AfterRestore, RevocationService, RevocationResolver],
})
export class RevocationModule {}
