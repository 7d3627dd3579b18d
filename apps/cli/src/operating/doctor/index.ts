import { type Command, Option } from 'commander';
import { command, type OutputOptions } from '../../program/command.js';
import { printResult } from '../../program/terminal/output.js';
import { configOption, defaultFile } from '../serve/index.js';
import type { Finding } from './finding.js';

interface DoctorOptions extends OutputOptions {
  config?: string;
  account?: string;
}

function linesOf(findings: readonly Finding[]): string[] {
  const count = (status: Finding['status']): number => findings.filter((one) => one.status === status).length;
  return [
    ...findings.flatMap(({ status, subject, detail, cure }) => [
      `${status.padEnd(9)}${subject}: ${detail}`,
      ...(cure === undefined ? [] : [`${''.padEnd(9)}${cure}`]),
    ]),
    '',
    `Failed: ${count('failed')}. Warnings: ${count('warning')}. Skipped: ${count('skipped')}.`,
  ];
}

export function doctorCommand(): Command {
  const account = new Option('--account <user>', "the login for peers and DCs (default: the domain's latest)");
  return command('doctor', 'Check a domain from the machine that runs it, and say what to put right.', [
    'hansa doctor',
    'hansa doctor --config /etc/hansa/hansa.yaml --json',
  ])
    .addOption(configOption())
    .addOption(account.env('HANSA_ACCOUNT'))
    .action(async (options: DoctorOptions) => {
      const file = options.config || defaultFile();
      // The configuration's schema comes from the services, which other commands should not load.
      const { examine } = await import('./examine.js');
      const findings = await examine({ file, env: process.env, account: options.account });
      const ok = findings.every(({ status }) => status !== 'failed');
      if (!ok) process.exitCode = 1;
      await printResult(options, { ok, findings }, linesOf(findings));
    });
}
