import { codeOf, Problem } from '#problem';

export function explainedDiskError(error: unknown): never {
  if (codeOf(error) === 'ENOENT') {
    const detail = "The DC's disk was unmounted or swapped during the upload, and nothing was changed. Send it again.";
    throw new Problem('unavailable', detail, { cause: error });
  }
  if (codeOf(error) !== 'ENOSPC' && codeOf(error) !== 'EDQUOT') throw error;
  const detail = "The DC's disk is full, and nothing was changed. Ask its operator to free space, or use another DC.";
  throw new Problem('storage_full', detail, { cause: error });
}
