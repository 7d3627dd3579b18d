import type { OutputOptions } from '../command.js';
import { printable } from './format.js';

/** Whether a path on the command line means stdout, where nothing else may then be printed. */
export function isStdout(path: string): boolean {
  return path === '-' || path === '/dev/stdout';
}

/** Resolves once stdout has taken the data, so that a slow reader slows the command. */
export function write(data: string | Uint8Array): Promise<void> {
  return new Promise((resolve, reject) => process.stdout.write(data, (error) => (error ? reject(error) : resolve())));
}

export function toJson(value: unknown): string {
  return printable(JSON.stringify(value));
}

export function printLines(lines: readonly string[]): Promise<void> {
  return write(lines.map((line) => `${printable(line)}\n`).join(''));
}

export function printResult({ json }: OutputOptions, value: unknown, lines: readonly string[]): Promise<void> {
  return printLines(json ? [toJson(value)] : lines);
}

/** Progress, warnings and errors. */
export function note(line: string): void {
  process.stderr.write(`${line}\n`);
}
