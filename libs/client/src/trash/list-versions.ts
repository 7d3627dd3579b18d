import { z } from 'zod';
import type { Client } from '../client.js';
import { readJson } from '../core/answers.js';
import type { DataRequest } from '../core/data-request.js';
import { OPENING } from '../core/kept-rights.js';
import { rulesFor } from '../credentials/rules-for.js';
import { type ObjectInfo, objectInfoSchema } from '../objects/object-info.js';
import { folderName, parseRemote, type Remote } from '../remote-path.js';
import { requestData } from '../replicas/request-data.js';

/** A version that has ended, and can still be had. Times are Unix seconds. */
export interface KeptInfo extends ObjectInfo {
  version: string;
  /** One that is `discarded` was a conflict version. */
  ended: 'deleted' | 'overwritten' | 'discarded';
  /** To the millisecond. */
  endedAt: number;
  endedBy: string;
  /** It goes sooner if its room is needed. */
  keptUntil: number;
}

const endingSchema = z.object({
  version: z.string(),
  ended: z.enum(['deleted', 'overwritten', 'discarded']),
  endedAt: z.number(),
  endedBy: z.string(),
  keptUntil: z.number(),
});
const pageSchema = z.object({
  versions: z.array(z.intersection(objectInfoSchema, endingSchema)),
  cursor: z.string().nullable(),
});

export async function* listKept(client: Client, remote: Remote, which: 'trash' | 'versions'): AsyncGenerator<KeptInfo> {
  const path = parseRemote(remote);
  const query = new URLSearchParams({ prefix: path.name });
  for (;;) {
    const request: DataRequest = {
      method: 'GET',
      path: { ...path, name: '' },
      query: `${which}&${query.toString()}`,
      rule: rulesFor(path, OPENING),
      preferFresh: !query.has('cursor'),
    };
    const { versions, cursor } = await requestData(client, request, readJson(pageSchema));
    yield* versions.filter(({ name }) => name === path.name || name.startsWith(folderName(path.name)));
    if (cursor === null) return;
    query.set('cursor', cursor);
  }
}

/** The kept versions of an object, or of everything below a folder, that the caller may open: by name, oldest first. */
export function listVersions(client: Client, remote: Remote): AsyncGenerator<KeptInfo> {
  return listKept(client, remote, 'versions');
}
