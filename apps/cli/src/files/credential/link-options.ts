import { lstat } from 'node:fs/promises';
import type { Command } from 'commander';
import { ALL_OPERATIONS } from '#capability';
import { type Credential, KEPT_OPERATIONS, type Method, METHODS, type Operation, OPERATIONS } from '#client';
import { quote } from '#names';
import { Problem } from '#problem';
import { writePrivate } from '../../program/state/private-files.js';
import { isStdout, toJson, write } from '../../program/terminal/output.js';
import { duration, someOf } from '../../program/values.js';

export interface LinkOptions {
  ops?: Operation[];
  expires?: number;
  methods?: Method[];
  final?: boolean;
  output?: string;
}

/** The options of every command that makes a credential. */
export function withLinkOptions(command: Command): Command {
  return command
    .option(
      '--ops <list>',
      `allow only these of ${OPERATIONS.join(', ')}; or of ${KEPT_OPERATIONS.join(', ')}, which it has only if named`,
      someOf(ALL_OPERATIONS),
    )
    .option('--expires <duration>', 'how long it lasts, as in 30m, 2h or 7d', duration)
    .option('--methods <list>', `allow only these of the proofs ${METHODS.join(', ')}`, someOf(METHODS))
    .option('--final', 'forbid delegating it')
    .option('-o, --output <file>', 'write it to a file that only you can read, not to stdout');
}

export async function emitCredential(credential: Credential, { output = '-' }: LinkOptions): Promise<void> {
  const text = `${toJson(credential)}\n`;
  if (isStdout(output)) return write(text);
  // The file is replaced, which must not happen to a device or a link.
  if ((await lstat(output).catch(() => undefined))?.isFile() === false) {
    throw new Problem('invalid_request', `${quote(output)} is not an ordinary file. Name one, or leave out --output.`);
  }
  return writePrivate(output, text);
}
