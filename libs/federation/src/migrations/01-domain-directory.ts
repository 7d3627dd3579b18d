import { migration } from '#database';

export const directoryMigration = migration(
  'DomainDirectory',
  '2026-12-18T00:02',
  `CREATE TABLE domain_descriptors (
     name text NOT NULL,
     fingerprint text NOT NULL,
     descriptor jsonb NOT NULL,
     fetched_at timestamptz NOT NULL,
     PRIMARY KEY (name, fingerprint)
   )`,
);
