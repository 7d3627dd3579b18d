import { keepHistory, migration } from '#database';

export const disclosureMigration = migration(
  'Disclosure',
  '2026-12-18T03:00',
  `-- The audience is a domain, or '' for all that have no row.
   CREATE TABLE disclosures (audience text COLLATE "C" PRIMARY KEY, level text NOT NULL CHECK (level IN ('names', 'count', 'nothing')));
   INSERT INTO disclosures VALUES ('', 'count');
   ${keepHistory('users', ['principal', 'disabled'])}
   ${keepHistory('group_members', ['group_principal', 'member'])}
   ${keepHistory('contributions', ['virtual_group', 'member'])}`,
);
