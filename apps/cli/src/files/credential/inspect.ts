import type { Command } from 'commander';
import { type ChainSummary, inspect, type Link, type Rule } from '#client';
import { command, type OutputOptions } from '../../program/command.js';
import { readCredential } from '../../program/connect.js';
import { formatFields, formatTime } from '../../program/terminal/format.js';
import { printResult } from '../../program/terminal/output.js';

function describeRule({ ops, objects = {} }: Rule): string {
  const conditions = Object.entries(objects).map(([field, value]) => `${field} ${JSON.stringify(value)}`);
  return `${ops.join(', ')}: ${conditions.join(' and ') || 'any object'}`;
}

function describeLink({ rules, exp, identity, audit }: Link, handle: string | undefined): string[] {
  return formatFields([
    ...rules.map((rule) => ['Allows', describeRule(rule)] as const),
    ['Expires', formatTime(exp)],
    ['Only for', identity],
    ['Audit', audit],
    ['Handle', handle],
  ]);
}

function describeChain(summary: ChainSummary, endpoints: string[]): string[] {
  const { exp, nbf, links, handles } = summary;
  return [
    ...formatFields([
      ['Namespace', summary.namespace],
      ['Issued to', summary.subject],
      ['Operations', summary.operations.join(', ')],
      ['Starts', nbf === undefined ? undefined : formatTime(nbf)],
      [exp > Date.now() / 1000 ? 'Expires' : 'Expired', formatTime(exp)],
      ['Only for', summary.identities.join(' and ') || undefined],
      ['Methods', summary.methods.join(', ')],
      ['Delegable', summary.delegable ? 'yes' : 'no'],
      ['DCs', endpoints.join(', ')],
    ]),
    ...links.flatMap((link, at) => [
      '',
      `Link ${at + 1}`,
      ...describeLink(link, handles[at]).map((line) => `  ${line}`),
    ]),
  ];
}

export function inspectCommand(): Command {
  return command('inspect', 'Show what a credential claims, but not its key. Only a DC can tell if it holds.', [
    'hansa credential inspect reports.json',
  ])
    .argument('<file>', 'the credential; - is stdin')
    .action(async (file: string, options: OutputOptions) => {
      const { chain, endpoints } = await readCredential(file);
      const summary = inspect(chain);
      await printResult(options, { ...summary, endpoints }, describeChain(summary, endpoints));
    });
}
