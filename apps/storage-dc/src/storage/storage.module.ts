import { Global, Module, type OnApplicationShutdown } from '@nestjs/common';
import { FeedLog } from '#feed';
import { ServiceSettings } from '#service';
import { EnrolmentModule } from '../control/enrolment/enrolment.module.js';
import { PlacementModule } from '../control/placement/placement.module.js';
import { EnforcementModule } from '../enforcement/enforcement.module.js';
import { StorageDcConfiguration } from '../settings/options.js';
import { BlobStore } from './blobs/blob-store.js';
import { Garbage } from './blobs/garbage.js';
import { openBlobStore } from './blobs/open-blob-store.js';
import { StoreMark } from './blobs/store-mark.js';
import { CatalogWriter } from './catalog/catalog-writer.js';
import { Catalog } from './catalog/catalog.js';
import { KeptVersions } from './catalog/kept-versions.js';
import { LastAccess } from './catalog/last-access.js';
import { Lookups } from './catalog/lookups.js';
import { Intake } from './content/intake.js';
import { LocalContents } from './content/local-contents.js';
import { DiskRoom } from './room/disk-room.js';
import { LapsedUploads } from './room/lapsed-uploads.js';
import { QuotaRoom } from './room/quota-room.js';
import { Quotas } from './room/quotas.js';
import { UploadRoom } from './room/upload-room.js';
import { Orphans } from './scrubbing/orphans.js';
import { Passes } from './scrubbing/passes.js';
import { Scrubber } from './scrubbing/scrubber.js';

const BLOB_STORE = {
  provide: BlobStore,
  inject: [StorageDcConfiguration, ServiceSettings],
  useFactory: ({ blobs }: StorageDcConfiguration, { trustedCas }: ServiceSettings): Promise<BlobStore> =>
    openBlobStore(blobs, trustedCas),
};

/** The blob store is not among these. Content goes in by `Intake`, and out by `LocalContents`. */
const OFFERED = [
  Catalog,
  CatalogWriter,
  DiskRoom,
  FeedLog,
  Garbage,
  Intake,
  KeptVersions,
  LastAccess,
  LocalContents,
  Lookups,
  QuotaRoom,
  Quotas,
  StoreMark,
  UploadRoom,
];

@Global()
@Module({
  imports: [EnforcementModule, EnrolmentModule, PlacementModule],
  providers: [BLOB_STORE, ...OFFERED, LapsedUploads, Orphans, Passes, Scrubber],
  exports: OFFERED,
})
export class StorageModule implements OnApplicationShutdown {
  constructor(private readonly blobs: BlobStore) {}

  onApplicationShutdown(): void {
    this.blobs.close();
  }
}
