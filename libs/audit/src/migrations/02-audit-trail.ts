import { migration } from '#database';

export const auditTrailMigration = migration(
  'AuditTrail',
  '2026-12-18T00:04',
  `CREATE TABLE audit_key (only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row), sealed bytea NOT NULL);
   CREATE TABLE audit_blocks (
     number bigint PRIMARY KEY,
     last_id bigint NOT NULL,
     count integer NOT NULL,
     bytes integer NOT NULL,
     sealed_at bigint NOT NULL,
     hash text NOT NULL
   )`,
);
