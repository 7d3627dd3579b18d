import { auditTrailMigration } from '#audit/trail';
import { feedMigration, steadyClockMigration } from '#feed';
import { validate } from '#problem';
import { problemOf, type RunningService, type ServiceSettings, startService } from '#service';
import { AuditModule } from './audit/audit.module.js';
import { DecisionMetrics, DOOR_ROUTES } from './doors/decision-metrics.js';
import { DoorsModule } from './doors/doors.module.js';
import { sendRefusal } from './doors/http/refusal.js';
import { sendS3Refusal } from './doors/s3/s3-errors.js';
import { storageDcMigration } from './migrations/01-storage-dc.js';
import { uploadsMigration } from './migrations/02-uploads.js';
import { accessLogMigration } from './migrations/03-access-log.js';
import { locksMigration } from './migrations/04-locks.js';
import { scrubbingMigration } from './migrations/05-scrubbing.js';
import { safekeepingMigration } from './migrations/06-safekeeping.js';
import { footingsMigration } from './migrations/07-footings.js';
import { dcApi } from './openapi.js';
import { REPLICATION_PATH } from './replication/protocol.js';
import { StorageDcConfiguration, type StorageDcOptions, storageDcOptionsSchema } from './settings/options.js';
import { StorageModule } from './storage/storage.module.js';

export { BLOB_ID } from './storage/blobs/blob-store.js';
export { BLOB_REMOVAL_LOCK } from './storage/blobs/garbage.js';
export { readStoreMark } from './storage/blobs/open-blob-store.js';
export { adoptionCode, type Mark, standingIn, standingOf } from './storage/blobs/store-mark.js';
export { reserveOf } from './storage/room/disk-room.js';
export type { StoredContent } from './storage/blobs/stored-content.js';
export { markRestoredDamage } from './storage/catalog/damage.js';
export { examineBlobFile } from './storage/content/blob-file.js';
export { storageDcOptionsSchema, type StorageDcOptions };

export const storageDcMigrations = [
  feedMigration,
  steadyClockMigration,
  auditTrailMigration,
  accessLogMigration,
  storageDcMigration,
  uploadsMigration,
  scrubbingMigration,
  locksMigration,
  safekeepingMigration,
  footingsMigration,
];

/** The first start enrols and waits for the Security Manager's feed. Later starts need no other service. */
export async function startStorageDc(settings: ServiceSettings, options: StorageDcOptions): Promise<RunningService> {
  const configuration = validate(storageDcOptionsSchema, options, "The DC's configuration", 'invalid_configuration');
  return startService(settings, {
    name: 'dc',
    crossOrigin: /^\/(data\/|\.well-known\/hansa-dc$)/,
    dataRoutes: [...DOOR_ROUTES, `${REPLICATION_PATH}/content`],
    api: dcApi,
    entities: [],
    migrations: storageDcMigrations,
    imports: [StorageModule, AuditModule, DoorsModule],
    shared: [{ provide: StorageDcConfiguration, useValue: configuration }, DecisionMetrics],
    secondPort: configuration.s3?.port,
    secondHttp: {
      takesUploads: true,
      fastify: {
        frameworkErrors: (error, request, reply) => sendS3Refusal(reply, problemOf(error, settings.log, request.id)),
      },
    },
    http: {
      takesUploads: true,
      fastify: {
        frameworkErrors: (error, request, reply) => sendRefusal(reply, problemOf(error, settings.log, request.id)),
      },
    },
  });
}
