import { aasMigrations } from '#aas';
import type { Migration } from '#database';
import { vaultMigration } from '#secrets';
import { securityManagerMigrations } from '#security-manager';
import type { ServiceName } from '#service';
import { storageDcMigrations } from '#storage-dc';
import { uasMigrations } from '#uas';

export {
  BLOB_ID,
  BLOB_REMOVAL_LOCK,
  examineBlobFile,
  markRestoredDamage,
  standingIn,
  type StoredContent,
} from '#storage-dc';

/** Every migration that a start of each service applies. */
export const MIGRATIONS: Record<ServiceName, Migration[]> = {
  uas: [vaultMigration, ...uasMigrations],
  aas: [vaultMigration, ...aasMigrations],
  securityManager: [vaultMigration, ...securityManagerMigrations],
  dc: [vaultMigration, ...storageDcMigrations],
};
