import { keepHistory, migration } from '#database';

export const historyMigration = migration(
  'History',
  '2026-12-18T03:00',
  [
    keepHistory('grant_rules', ['namespace', 'grant_id', 'principal', 'operations', 'selector', 'anchor', 'until']),
    keepHistory('bans', ['namespace', 'principal', 'reason']),
    keepHistory('peers', ['name', 'fingerprint', 'url']),
    keepHistory('certificates', ['virtual_group', 'expires_at']),
    keepHistory('certified_domains', ['virtual_group', 'domain', 'fingerprint', 'url']),
    keepHistory('decision_points', ['namespace', 'url']),
    keepHistory('outside_issuers', ['domain', 'removed']),
    keepHistory('outside_group_mappings', ['virtual_group', 'domain']),
  ].join(''),
);
