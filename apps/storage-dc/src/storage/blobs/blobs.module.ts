import { Module, type OnApplicationShutdown } from '@nestjs/common';
import { ServiceSettings } from '#service';
import { StorageDcConfiguration } from '../../settings/options.js';
import { BlobStore } from './blob-store.js';
import { Garbage } from './garbage.js';
import { openBlobStore } from './open-blob-store.js';

@Module({
  providers: [
    {
      provide: BlobStore,
      inject: [StorageDcConfiguration, ServiceSettings],
      useFactory: ({ blobs }: StorageDcConfiguration, { trustedCas }: ServiceSettings) =>
        openBlobStore(blobs, trustedCas),
    },
    Garbage,
  ],
  exports: [BlobStore, Garbage],
})
export class BlobsModule implements OnApplicationShutdown {
  constructor(private readonly blobs: BlobStore) {}

  onApplicationShutdown(): void {
    this.blobs.close();
  }
}
