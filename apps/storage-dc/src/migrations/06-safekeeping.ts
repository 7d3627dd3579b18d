import { migration } from '#database';

export const safekeepingMigration = migration(
  'Safekeeping',
  '2026-12-20T01:00',
  `-- The CRC-32C of each block of a blob's content, four bytes each, big-endian.
   CREATE TABLE block_sums (blob uuid, segment integer, sums bytea NOT NULL, PRIMARY KEY (blob, segment));

   -- Versions that were deleted or overwritten.
   CREATE TABLE kept (
     LIKE objects INCLUDING DEFAULTS INCLUDING CONSTRAINTS,
     ended text NOT NULL,
     ended_at timestamptz NOT NULL,
     ended_by text NOT NULL,
     kept_until timestamptz NOT NULL,
     PRIMARY KEY (namespace, name, version)
   );
   CREATE INDEX ON kept (namespace, name, ended_at, version);
   CREATE INDEX ON kept (blob);
   CREATE INDEX kept_damaged ON kept (blob) WHERE damaged;
   CREATE INDEX ON kept (namespace, ended_at);
   CREATE INDEX ON kept (ended_at);
   CREATE INDEX ON kept (kept_until);

   -- So that a replica which has not heard of a purge does not bring the version back.
   CREATE TABLE purged (
     namespace text COLLATE "C",
     version uuid,
     kept_until timestamptz NOT NULL,
     PRIMARY KEY (namespace, version)
   );
   CREATE INDEX ON purged (kept_until);

   CREATE OR REPLACE VIEW versions AS
     SELECT namespace, name, version, blob, encoding, damaged, size, sha256 FROM objects
     UNION ALL SELECT namespace, name, version, blob, encoding, damaged, size, sha256 FROM conflicts
     UNION ALL SELECT namespace, name, version, blob, encoding, damaged, size, sha256 FROM kept;

   CREATE INDEX ON objects (namespace, sha256) WHERE size > 0;
   CREATE INDEX ON conflicts (namespace, sha256) WHERE size > 0;
   CREATE INDEX ON kept (namespace, sha256) WHERE size > 0;

   ALTER TABLE garbage
     ADD namespace text COLLATE "C",
     -- Null unless the blob is believed to hold that content.
     ADD sha256 bytea,
     ADD size bigint NOT NULL DEFAULT 0,
     ADD encoding jsonb,
     -- It may go before its time, when its room is needed.
     ADD spare boolean NOT NULL DEFAULT false,
     -- The feed that let it go, until that has been read to its end.
     ADD awaits text;
   CREATE INDEX ON garbage (namespace, sha256) WHERE sha256 IS NOT NULL;
   CREATE INDEX ON garbage (namespace) WHERE spare;
   CREATE INDEX ON garbage (awaits) WHERE awaits IS NOT NULL;

   ALTER TABLE usage ADD kept_bytes bigint NOT NULL DEFAULT 0;

   -- How often in a row every other replica has answered that it has no sound copy.
   ALTER TABLE wanted_blobs ADD denials integer NOT NULL DEFAULT 0;
   CREATE INDEX ON wanted_blobs (namespace, sha256);

   -- Entries of other replicas' feeds that could not be merged.
   CREATE TABLE refused_entries (
     namespace text COLLATE "C",
     dc text COLLATE "C",
     digest bytea,
     entry text NOT NULL,
     reason text NOT NULL,
     PRIMARY KEY (namespace, dc, digest)
   );

   -- Namespaces that the Security Manager has said to erase. The word is the time at which it decided that.
   CREATE TABLE erasures (namespace text COLLATE "C" PRIMARY KEY, word text NOT NULL, finished boolean NOT NULL);

   ALTER TABLE sealed_namespaces
     ADD stage text NOT NULL DEFAULT 'checking',
     -- The last digest that the other replicas have read and found sound.
     ADD checked_to text NOT NULL DEFAULT '',
     ADD trouble text,
     ADD held_until timestamptz NOT NULL DEFAULT '-infinity';

   -- An earlier release was not sent the entries of kept versions, so the feeds are read again.
   DELETE FROM feed_cursors WHERE starts_with(source, 'replica ');
   -- The scrubber gives the blobs their block sums.
   UPDATE scrub_passes SET cursor = NULL, started_at = '-infinity' WHERE kind = 'content'`,
);
