import { migration } from '#database';

export const accessLogMigration = migration(
  'AccessLog',
  '2026-12-18T02:02',
  `-- Each chain that was proved here, by the handle of its last link.
   CREATE TABLE chains (
     handle text COLLATE "C" PRIMARY KEY,
     -- The handle of its first link, if that is another.
     root text COLLATE "C",
     chain text NOT NULL,
     expires_at bigint NOT NULL,
     first_used_at timestamptz NOT NULL
   );
   CREATE INDEX ON chains (root, expires_at) WHERE root IS NOT NULL;

   -- The records that were committed together. A row for each would cost more than a small download does.
   CREATE TABLE access_entries (
     id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
     first_ms bigint NOT NULL,
     last_ms bigint NOT NULL,
     keys text[] COLLATE "C" NOT NULL,
     records text NOT NULL
   );
   CREATE INDEX ON access_entries USING gin (keys);
   CREATE INDEX ON access_entries USING brin (first_ms, last_ms) WITH (autosummarize = on);
   -- The default compression is too slow for a busy log.
   DO $$ BEGIN
     ALTER TABLE access_entries ALTER records SET COMPRESSION lz4;
   EXCEPTION WHEN feature_not_supported THEN
     ALTER TABLE access_entries ALTER records SET STORAGE EXTERNAL;
   END $$;

   -- A row for each record, for those who query with SQL.
   CREATE VIEW access_log AS
     SELECT id, place::integer - 1 AS place, to_timestamp((r -> 0)::float8 / 1000) AS at, r ->> 1 AS namespace, r ->> 2 AS name,
       r ->> 3 AS operation, r ->> 4 AS outcome, (r -> 5)::bigint AS bytes, r ->> 6 AS version, r ->> 7 AS handle, r ->> 8 AS method,
       r ->> 9 AS identity, r ->> 10 AS door, r ->> 11 AS address, r ->> 12 AS request_id, (r -> 13)::bigint AS count
     FROM access_entries, jsonb_array_elements(records::jsonb) WITH ORDINALITY AS record (r, place);

   -- Added up as the log is sealed, and not subject to its retention. Without a credential, subject and party are ''.
   CREATE TABLE daily_traffic (
     day date,
     namespace text COLLATE "C",
     subject text COLLATE "C",
     party text COLLATE "C",
     requests bigint NOT NULL,
     refusals bigint NOT NULL,
     bytes_read bigint NOT NULL,
     bytes_written bigint NOT NULL,
     PRIMARY KEY (day, namespace, subject, party)
   )`,
);
