import { pMapIterable } from 'p-map';
import { isProblem, type Problem } from '#problem';
import type { Client } from '../client.js';
import { readObjectInfo } from '../objects/object-info.js';
import { settleByState } from '../objects/settle.js';
import { parseRemote, type Remote } from '../remote-path.js';
import { isOutage } from '../replicas/failures.js';
import { writeData } from '../replicas/request-data.js';
import { listTrash, type TrashOptions } from './list-trash.js';
import type { KeptInfo } from './list-versions.js';
import { restoring } from './restore-version.js';

/** What became of one name. With `exists`, an object has the name again, and was left alone. */
export type Restoration = { kept: KeptInfo } & (
  { outcome: 'restored' | 'exists' } | { outcome: 'failed'; problem: Problem }
);

const AT_ONCE = 8;

/**
 * Brings back what was last deleted under each name, and overwrites nothing. With `at`, it brings back what was current
 * then, also over what has replaced it; that is kept in turn. Objects that were made since stay. It works as it is
 * iterated, goes on after a refusal, and throws when no DC answers.
 */
export async function* restoreTrash(
  client: Client,
  remote: Remote,
  options: TrashOptions = {},
): AsyncGenerator<Restoration> {
  const { namespace } = parseRemote(remote);
  const overwrites = options.at !== undefined;
  const latest = new Map<string, KeptInfo>();
  for await (const kept of listTrash(client, remote, options)) latest.set(kept.name, kept);

  const restore = async (kept: KeptInfo): Promise<Restoration> => {
    const path = { namespace, name: kept.name };
    const request = restoring(path, kept.version, overwrites ? {} : { 'if-none-match': '*' });
    try {
      await writeData(client, request, readObjectInfo, (doubt) => settleByState(client, path, doubt, kept));
      return { kept, outcome: 'restored' };
    } catch (problem) {
      if (isOutage(problem) || !isProblem(problem)) throw problem;
      const exists = !overwrites && problem.code === 'precondition_failed';
      return exists ? { kept, outcome: 'exists' } : { kept, outcome: 'failed', problem };
    }
  };
  yield* pMapIterable(latest.values(), restore, { concurrency: AT_ONCE });
}
