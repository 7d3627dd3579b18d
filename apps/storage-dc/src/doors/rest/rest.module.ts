import { Module } from '@nestjs/common';
import { EnforcementModule } from '../../enforcement/enforcement.module.js';
import { ListingModule } from '../../objects/listing/listing.module.js';
import { ObjectsModule } from '../../objects/objects.module.js';
import { OperationsModule } from '../../objects/operations/operations.module.js';
import { UploadsModule } from '../../objects/uploads/uploads.module.js';
import { HttpModule } from '../http/http.module.js';
import { ObjectRequests } from './object-requests.js';
import { RestRequests } from './rest-requests.js';
import { TrashRequests } from './trash-requests.js';
import { WellKnownController } from './well-known.controller.js';

@Module({
  imports: [EnforcementModule, HttpModule, ListingModule, ObjectsModule, OperationsModule, UploadsModule],
  controllers: [WellKnownController],
  providers: [ObjectRequests, RestRequests, TrashRequests],
  exports: [RestRequests],
})
export class RestModule {}
