import { formatRemote } from '#client';
import { Problem } from '#problem';
import type { OutputOptions } from '../../program/command.js';
import { printResult } from '../../program/terminal/output.js';
import type { Faults } from './blobs.js';
import { type BlobUse, blobUses, type Catalog } from './catalog.js';

/** Something of which a backup has no sound content. */
export interface Loss extends Pick<BlobUse, 'kind' | 'blob'> {
  path: string;
  fault: 'missing' | 'damaged';
}

export async function lossesOf(catalog: Catalog, faults: Faults): Promise<Loss[]> {
  const losses: Loss[] = [];
  for await (const { blob, kind, namespace, name } of faults.size > 0 ? blobUses(catalog) : []) {
    const fault = faults.get(blob);
    if (fault) losses.push({ path: formatRemote({ namespace, name }), kind, fault, blob });
  }
  return losses;
}

/** Prints what was done and what is lost, and then fails if anything is. `outcome` is the start of the failure's text. */
export async function report(
  options: OutputOptions,
  result: { losses: Loss[] } & Record<string, unknown>,
  lines: string[],
  { outcome, cure }: { outcome: string; cure: string },
): Promise<void> {
  const { losses } = result;
  const code = losses.some(({ fault }) => fault === 'damaged') ? 'digest_mismatch' : 'not_found';
  const failure =
    losses.length === 0
      ? undefined
      : new Problem(
          code,
          `${outcome}, but the content of each path listed (${losses.length}) is missing or damaged. All else is sound. ${cure}`,
        );
  const named = losses.map(({ fault, path, kind, blob }) => `${fault}  ${path} (${kind}, blob ${blob})`);
  // A closed pipe must not turn a failure into a quiet success.
  await printResult(options, result, [...lines, ...named]).catch((error: unknown) => {
    throw failure ?? error;
  });
  if (failure) throw failure;
}
