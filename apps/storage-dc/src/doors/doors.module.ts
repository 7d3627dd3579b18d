import { Module } from '@nestjs/common';
import { EnforcementModule } from '../enforcement/enforcement.module.js';
import { DataRoutes } from './data-routes.js';
import { HttpModule } from './http/http.module.js';
import { RestModule } from './rest/rest.module.js';
import { S3Module } from './s3/s3.module.js';
import { SharePagesModule } from './share-pages/share-pages.module.js';
import { WebDavModule } from './webdav/webdav.module.js';

@Module({
  imports: [EnforcementModule, HttpModule, RestModule, WebDavModule, S3Module, SharePagesModule],
  providers: [DataRoutes],
})
export class DoorsModule {}
