import { keepHistory, migration } from '#database';

export const historyMigration = migration(
  'History',
  '2026-12-18T03:00',
  keepHistory('namespaces', ['name', 'owners']) + keepHistory('placements', ['namespace', 'dc']),
);
