import { Problem } from '#client';
import type { Answer } from './report-parts.js';

/** A file cannot say what it lacks, so the command fails after writing it (law 9). */
export function requireComplete({ gaps }: Answer): void {
  if (gaps.length === 0) return;
  throw new Problem(
    'unavailable',
    `The export is incomplete. ${gaps.map(({ name, reason }) => `${name}: ${reason}`).join(' ')}`,
  );
}
