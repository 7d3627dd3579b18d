import { type Command, CommanderError } from 'commander';
import { codeOf, isProblem, messageOf, Problem } from '#problem';
import { Interrupted } from './interruption.js';
import { printable } from './terminal/format.js';
import { note, toJson } from './terminal/output.js';

const FAILED = 1;
const MISUSED = 2;

function throwInsteadOfExiting(command: Command, json: boolean, path: string): void {
  command.exitOverride().showHelpAfterError(json ? false : `Run "${path} --help" to see how it is used.`);
  if (json) command.configureOutput({ outputError: () => undefined });
  for (const inner of command.commands) throwInsteadOfExiting(inner, json, `${path} ${inner.name()}`);
}

function report(error: unknown, json: boolean): number {
  // Whoever read the output has had enough of it, as `head` does.
  if (codeOf(error) === 'EPIPE') return 0;
  if (error instanceof Interrupted) return error.status;
  if (error instanceof CommanderError) {
    if (error.exitCode === 0) return 0;
    if (json) note(toJson(new Problem('invalid_request', error.message.replace(/^error: /, ''))));
    return MISUSED;
  }
  const problem = isProblem(error)
    ? error
    : new Problem('internal_error', `${messageOf(error)}. Set HANSA_DEBUG=1 to see where this happened.`);
  note(json ? toJson(problem) : `hansa: ${printable(problem.message)} (${problem.code})`);
  if (process.env.HANSA_DEBUG && error instanceof Error) note(error.stack ?? '');
  return FAILED;
}

/** Runs the command that the arguments name, and turns any failure into a message and an exit status. */
export async function runProgram(program: Command, args: string[]): Promise<void> {
  const json = args.includes('--json');
  // A failed write is reported to the writer. Unheard, the event would also end the process with a stack trace.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
  throwInsteadOfExiting(program, json, program.name());
  try {
    await program.parseAsync(args, { from: 'user' });
  } catch (error) {
    process.exitCode = report(error, json);
  }
}
