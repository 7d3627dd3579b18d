import { Command } from 'commander';
import { type AuditedLog, Problem, verifyAuditTrail } from '#client';
import { accountCommand, type AccountOptions, connect } from '../../program/connect.js';
import { printResult } from '../../program/terminal/output.js';

function describe({
  log,
  keeper,
  unavailable,
  entries,
  blocks,
  checkpoints,
  unwitnessed,
  since,
  faults,
}: AuditedLog): string[] {
  const figures = `${entries} entries in ${blocks} blocks, ${checkpoints} checkpoints kept by ${keeper === log ? 'itself' : keeper}`;
  const state = faults.length > 0 ? 'DAMAGED' : unavailable === null ? 'intact' : 'not verified';
  const notes = [
    ...faults.map(({ kind, detail }) => `${kind}: ${detail}`),
    ...(unavailable === null ? [] : [unavailable]),
    ...(since === null ? [] : [`Retention has removed what came before ${since}.`]),
    ...(unwitnessed === 0 ? [] : [`The last ${unwitnessed} blocks have no checkpoint yet.`]),
  ];
  return [`${log}: ${state} (${figures})`, ...notes.map((line) => `  ${line}`)];
}

export function verifyCommand(): Command {
  return accountCommand(
    'verify',
    'Hash every record again, and compare with the checkpoints that another service keeps.',
    ['hansa audit verify', 'hansa audit verify dc/dc1 aas'],
  )
    .argument('[logs...]', 'of uas, aas, securityManager and dc/ID (default: all)')
    .action(async (logs: string[], options: AccountOptions) => {
      const result = await connect(options, (client) => verifyAuditTrail(client, logs.length > 0 ? logs : undefined));
      await printResult(options, result, result.logs.flatMap(describe));
      if (!result.intact)
        throw new Problem(
          'digest_mismatch',
          'The audit trail has been tampered with. Keep a copy of the databases, and compare them with a backup.',
        );
      if (!result.complete)
        throw new Problem('unavailable', 'Not every log could be verified. Try again when those named are back.');
    });
}
