import { Module } from '@nestjs/common';
import { EnrolmentModule } from '../../control/enrolment/enrolment.module.js';
import { AccessLogModule } from '../../enforcement/access-log/access-log.module.js';
import { EnforcementModule } from '../../enforcement/enforcement.module.js';
import { ListingModule } from '../../objects/listing/listing.module.js';
import { ObjectsModule } from '../../objects/objects.module.js';
import { UploadsModule } from '../../objects/uploads/uploads.module.js';
import { HttpModule } from '../http/http.module.js';
import { BucketOperations } from './bucket-operations.js';
import { MultipartOperations } from './multipart-operations.js';
import { ObjectOperations } from './object-operations.js';
import { S3Door } from './s3-door.js';

@Module({
  imports: [
    AccessLogModule,
    EnforcementModule,
    EnrolmentModule,
    HttpModule,
    ListingModule,
    ObjectsModule,
    UploadsModule,
  ],
  providers: [BucketOperations, MultipartOperations, ObjectOperations, S3Door],
})
export class S3Module {}
