import { migration } from '#database';

export const scrubbingMigration = migration(
  'Scrubbing',
  '2026-12-18T02:30',
  `-- The catalog's half of the mark that ties it to its blob store.
   CREATE TABLE store_mark (
     only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
     catalog uuid NOT NULL DEFAULT gen_random_uuid(),
     generation bigint NOT NULL DEFAULT 0
   );
   INSERT INTO store_mark DEFAULT VALUES;

   CREATE TABLE scrub_passes (
     kind text PRIMARY KEY,
     -- The last blob that the pass in progress has dealt with. Null between passes.
     cursor uuid,
     started_at timestamptz NOT NULL DEFAULT now(),
     finished_at timestamptz,
     holder uuid,
     held_until timestamptz NOT NULL DEFAULT '-infinity'
   );
   INSERT INTO scrub_passes (kind) VALUES ('content'), ('damaged'), ('orphans');

   CREATE TABLE orphans (blob uuid PRIMARY KEY, found_at timestamptz NOT NULL DEFAULT now());

   CREATE INDEX objects_damaged ON objects (blob) WHERE damaged;
   CREATE INDEX conflicts_damaged ON conflicts (blob) WHERE damaged`,
);
