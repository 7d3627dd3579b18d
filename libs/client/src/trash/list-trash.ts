import { Problem } from '#problem';
import type { Client } from '../client.js';
import type { Remote } from '../remote-path.js';
import { type KeptInfo, listKept } from './list-versions.js';

export interface TrashOptions {
  /** In Unix seconds: what was current then and has been deleted or overwritten since, in place of what was deleted. */
  at?: number;
}

/** What was deleted of an object, or below a folder, and has not been brought back: by name, oldest first. */
export async function* listTrash(client: Client, remote: Remote, { at }: TrashOptions = {}): AsyncGenerator<KeptInfo> {
  if (at === undefined) {
    yield* listKept(client, remote, 'trash');
    return;
  }
  if (!Number.isFinite(at)) throw new Problem('invalid_request', '"at" is no time. Give it in Unix seconds.');
  let settled: string | undefined;
  for await (const kept of listKept(client, remote, 'versions')) {
    if (kept.name === settled || kept.ended === 'discarded' || kept.endedAt <= at) continue;
    settled = kept.name;
    // Not `modifiedAt`, which a change of metadata moves without ending the version.
    if (kept.createdAt <= at) yield kept;
  }
}
