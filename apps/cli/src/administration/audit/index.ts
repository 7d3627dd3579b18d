import { Command } from 'commander';
import { family } from '../../program/graphql/define.js';
import { exposureCommand } from './exposure.js';
import { searchCommand } from './search.js';
import { usageCommand } from './usage.js';
import { verifyCommand } from './verify.js';
import { reachCommand, whoCanCommand } from './who-can.js';

export function auditCommands(): Command[] {
  const usage = ['hansa audit search --person member@north.example', 'hansa audit verify'];
  const audit = family('audit', 'List what is exposed; search, add up and verify the audit trail.', usage, [
    exposureCommand(),
    searchCommand(),
    usageCommand(),
    verifyCommand(),
  ]);
  return [whoCanCommand(), reachCommand(), audit];
}
