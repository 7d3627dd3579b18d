import { Module } from '@nestjs/common';
import { EnrolmentModule } from '../../control/enrolment/enrolment.module.js';
import { EnforcementModule } from '../../enforcement/enforcement.module.js';
import { ListingModule } from '../../objects/listing/listing.module.js';
import { ObjectsModule } from '../../objects/objects.module.js';
import { HttpModule } from '../http/http.module.js';
import { Resharing } from './resharing.js';
import { ShareDoor } from './share-door.js';
import { SharedFiles } from './shared-files.js';
import { SharedFolders } from './shared-folders.js';
import { VisitorSignIn } from './visitor-sign-in.js';

@Module({
  imports: [EnforcementModule, EnrolmentModule, HttpModule, ListingModule, ObjectsModule],
  providers: [Resharing, ShareDoor, SharedFiles, SharedFolders, VisitorSignIn],
})
export class SharePagesModule {}
