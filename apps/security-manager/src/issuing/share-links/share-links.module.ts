import { Global, Module } from '@nestjs/common';
import { NamespacesModule } from '../../namespaces/namespaces.module.js';
import { DcsModule } from '../../storage/dcs/dcs.module.js';
import { PlacementModule } from '../../storage/placement/placement.module.js';
import { DcCalls } from '../dc-calls/dc-calls.js';
import { LinksModule } from '../links/links.module.js';
import { LinkedFiles } from './linked-files.js';
import { ShareLinksController } from './share-links.controller.js';
import { ShareLinksResolver } from './share-links.resolver.js';
import { ShareLinksService } from './share-links.service.js';
import { UsableLinks } from './usable-links.js';

@Global()
@Module({
  imports: [DcsModule, LinksModule, NamespacesModule, PlacementModule],
  controllers: [ShareLinksController],
  providers: [DcCalls, LinkedFiles, ShareLinksService, ShareLinksResolver, UsableLinks],
  exports: [ShareLinksService],
})
export class ShareLinksModule {}
