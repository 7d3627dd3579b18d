import { migration } from '#database';

export const grantsMigration = migration(
  'Grants',
  '2026-12-18T02:11',
  `CREATE TABLE action_groups (
     namespace text COLLATE "C",
     name text COLLATE "C",
     operations text[] NOT NULL CHECK (cardinality(operations) > 0),
     PRIMARY KEY (namespace, name)
   );

   CREATE TABLE object_groups (
     namespace text COLLATE "C",
     name text COLLATE "C",
     selectors jsonb NOT NULL,
     anchors text[] NOT NULL CHECK (cardinality(anchors) = jsonb_array_length(selectors)),
     PRIMARY KEY (namespace, name)
   );

   -- Grants as they were made. The anchor is that of the selector.
   CREATE TABLE grants (
     id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
     position bigint GENERATED ALWAYS AS IDENTITY,
     namespace text COLLATE "C" NOT NULL,
     principal text COLLATE "C" NOT NULL,
     operations text[] CHECK (cardinality(operations) > 0),
     action_group text COLLATE "C",
     selector jsonb,
     anchor text COLLATE "C",
     object_group text COLLATE "C",
     until timestamptz,
     created_by text NOT NULL,
     created_at timestamptz NOT NULL DEFAULT now(),
     CHECK (num_nonnulls(operations, action_group) = 1 AND num_nonnulls(selector, object_group) = 1),
     FOREIGN KEY (namespace, action_group) REFERENCES action_groups,
     FOREIGN KEY (namespace, object_group) REFERENCES object_groups
   );
   CREATE INDEX ON grants (namespace, principal, anchor);
   CREATE INDEX ON grants (principal, position);
   CREATE INDEX ON grants (namespace, position);
   CREATE INDEX ON grants (namespace, action_group) WHERE action_group IS NOT NULL;
   CREATE INDEX ON grants (namespace, object_group) WHERE object_group IS NOT NULL;

   -- Derived: a row for each selector of each grant in force, with its groups opened.
   CREATE TABLE grant_rules (
     grant_id uuid REFERENCES grants ON DELETE CASCADE,
     ordinal int,
     namespace text COLLATE "C" NOT NULL,
     principal text COLLATE "C" NOT NULL,
     operations text[] NOT NULL,
     selector jsonb NOT NULL,
     anchor text COLLATE "C" NOT NULL,
     until timestamptz,
     PRIMARY KEY (grant_id, ordinal)
   );
   -- What may this user do here; who may reach this object; what may this principal reach; what ends next.
   CREATE INDEX ON grant_rules (namespace, principal, anchor);
   CREATE INDEX ON grant_rules (namespace, anchor);
   CREATE INDEX ON grant_rules (principal);
   CREATE INDEX ON grant_rules (until) WHERE until IS NOT NULL;

   -- A ban without a namespace holds in all of them.
   CREATE TABLE bans (
     id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
     position bigint GENERATED ALWAYS AS IDENTITY,
     namespace text COLLATE "C",
     principal text COLLATE "C" NOT NULL,
     reason text NOT NULL,
     created_by text NOT NULL,
     created_at timestamptz NOT NULL DEFAULT now()
   );
   CREATE UNIQUE INDEX ON bans (principal, coalesce(namespace, ''));
   CREATE INDEX ON bans (namespace, position)`,
);
