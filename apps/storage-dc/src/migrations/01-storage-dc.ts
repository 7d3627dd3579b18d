import { migration } from '#database';

export const storageDcMigration = migration(
  'StorageDc',
  '2026-12-18T02:00',
  `CREATE TABLE enrolment (
     only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
     sealed_signing_key bytea NOT NULL,
     sealed_encryption_key bytea NOT NULL,
     id text,
     domain text,
     CHECK ((id IS NULL) = (domain IS NULL))
   );

   -- The Security Manager's feed as it was sent: the namespace keys in it are encrypted to this DC.
   CREATE TABLE mirror_entries (key text COLLATE "C" PRIMARY KEY, value jsonb NOT NULL);
   CREATE TABLE mirror_state (
     only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
     cursor text,
     contact_at timestamptz
   );
   INSERT INTO mirror_state DEFAULT VALUES;

   CREATE TABLE nonces (digest bytea PRIMARY KEY, expires_at timestamptz NOT NULL);
   CREATE INDEX ON nonces (expires_at);

   -- The spare room in each page lets last_access_at change without touching an index.
   CREATE TABLE objects (
     namespace text COLLATE "C" NOT NULL,
     name text COLLATE "C" NOT NULL,
     version uuid NOT NULL,
     -- Null if the object is empty, or its content has not been fetched from another replica yet.
     blob uuid,
     size bigint NOT NULL CHECK (size >= 0),
     sha256 bytea NOT NULL CHECK (octet_length(sha256) = 32),
     type text NOT NULL,
     metadata jsonb NOT NULL,
     created_at timestamptz NOT NULL,
     modified_at timestamptz NOT NULL,
     last_access_at timestamptz NOT NULL,
     -- How the blob holds the content, unless it is as it came.
     encoding jsonb,
     damaged boolean NOT NULL DEFAULT false,
     extras jsonb NOT NULL DEFAULT '{}',
     -- Where the version was written, and when by the name's hybrid logical clock.
     origin text NOT NULL DEFAULT '',
     stamp bigint NOT NULL DEFAULT 0,
     PRIMARY KEY (namespace, name)
   ) WITH (fillfactor = 90);
   CREATE INDEX ON objects (blob);

   CREATE TABLE conflicts (
     LIKE objects INCLUDING DEFAULTS INCLUDING CONSTRAINTS,
     demoted boolean NOT NULL,
     PRIMARY KEY (namespace, name, version)
   );
   CREATE INDEX ON conflicts (blob);

   CREATE VIEW versions AS
     SELECT namespace, name, version, blob, encoding, damaged, size, sha256 FROM objects
     UNION ALL SELECT namespace, name, version, blob, encoding, damaged, size, sha256 FROM conflicts;

   -- The latest stamp of each origin that a name has seen. It outlives the object, so that nothing deleted comes back.
   CREATE TABLE contexts (
     namespace text COLLATE "C",
     name text COLLATE "C",
     context jsonb NOT NULL,
     PRIMARY KEY (namespace, name)
   );

   CREATE TABLE wanted_blobs (
     id bigint GENERATED ALWAYS AS IDENTITY,
     namespace text COLLATE "C",
     name text COLLATE "C",
     sha256 bytea,
     heard_at timestamptz NOT NULL DEFAULT now(),
     retry_at timestamptz NOT NULL DEFAULT now(),
     PRIMARY KEY (namespace, name, sha256)
   );
   CREATE INDEX ON wanted_blobs (retry_at);

   CREATE TABLE sealed_namespaces (namespace text COLLATE "C" PRIMARY KEY, generation text NOT NULL);

   -- A namespace's use is the sum of its rows. Writers only add rows, so they do not wait for each other.
   CREATE TABLE usage (namespace text COLLATE "C" NOT NULL, bytes bigint NOT NULL, objects bigint NOT NULL);
   CREATE INDEX ON usage (namespace);

   CREATE TABLE garbage (blob uuid PRIMARY KEY, delete_after timestamptz NOT NULL);
   CREATE INDEX ON garbage (delete_after)`,
);
