import { Module } from '@nestjs/common';
import { AccessLogModule } from '../../enforcement/access-log/access-log.module.js';
import { EnforcementModule } from '../../enforcement/enforcement.module.js';
import { ObjectsModule } from '../objects.module.js';
import { UploadJoiner } from './upload-joiner.js';
import { Uploads } from './uploads.js';

@Module({
  imports: [AccessLogModule, EnforcementModule, ObjectsModule],
  providers: [UploadJoiner, Uploads],
  exports: [UploadJoiner, Uploads],
})
export class UploadsModule {}
