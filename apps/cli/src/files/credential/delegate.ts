import type { Command } from 'commander';
import { type ChainSummary, delegate, inspect, type Narrowing } from '#client';
import { command, type OutputOptions } from '../../program/command.js';
import { readCredential } from '../../program/connect.js';
import { formatTime } from '../../program/terminal/format.js';
import { note } from '../../program/terminal/output.js';
import { recipient } from '../../program/values.js';
import { emitCredential, type LinkOptions, withLinkOptions } from './link-options.js';

interface DelegateOptions extends OutputOptions, LinkOptions {
  name?: string;
  under?: string;
  pattern?: string;
  to?: string;
  audit?: string;
}

function narrowingOf(parent: ChainSummary, options: DelegateOptions, now: number): Narrowing {
  const { ops = parent.operations, name, under, pattern, expires, methods, final, to, audit } = options;
  const selects = (name ?? under ?? pattern) !== undefined;
  return {
    rules: [selects ? { ops, objects: { name, under, pattern } } : { ops }],
    exp: Math.min(parent.exp, now + (expires ?? Infinity)),
    methods,
    delegable: !final,
    identity: to,
    audit,
  };
}

export function delegateCommand(): Command {
  const base = command('delegate', 'Print a narrower credential. It needs no login and no network.', [
    "hansa credential delegate reports.json --ops read --pattern '200[89]' --expires 30m > accountant.json",
    'hansa credential delegate all.json --under shared/inbox --ops create --final -o drop-box.json',
  ]);
  return withLinkOptions(base)
    .argument('<file>', 'the credential to start from; - is stdin')
    .option('--name <object>', 'allow only the object with this full name')
    .option('--under <folder>', 'allow only what is in this folder, named from the top of the namespace')
    .option('--pattern <re2>', 'allow only names in which this RE2 expression matches')
    .option('--to <principal>', 'confine it to a user, group or virtual group', recipient)
    .option('--audit <text>', 'say, for the audit record, who answers for it')
    .action(async (file: string, options: DelegateOptions) => {
      const credential = await readCredential(file);
      const parent = inspect(credential.chain);
      const now = Math.floor(Date.now() / 1000);
      await emitCredential(delegate(credential, narrowingOf(parent, options, now), now), options);
      if (now + (options.expires ?? 0) > parent.exp) {
        note(`It expires at ${formatTime(parent.exp)}, sooner than you asked, because its parent does.`);
      }
    });
}
