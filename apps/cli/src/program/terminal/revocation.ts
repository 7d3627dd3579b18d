import type { Revocation } from '#client';
import type { OutputOptions } from '../command.js';
import { printResult } from './output.js';

/** Says what was done, and at which DCs it has not taken effect. */
export function printRevocation(options: OutputOptions, done: string, revocation: Revocation): Promise<void> {
  const { pendingDcs } = revocation;
  const reach =
    pendingDcs.length === 0
      ? 'Every DC enforces this.'
      : `Not yet enforced at ${pendingDcs.join(', ')}. A DC enforces it as soon as it is in touch again.`;
  return printResult(options, revocation, [done, reach]);
}
