import { z } from 'zod';
import { Problem } from '#problem';
import type { Client } from '../client.js';
import { readJson } from '../core/answers.js';
import type { DataRequest } from '../core/data-request.js';
import { parseRemote, type Remote } from '../remote-path.js';
import { requestData } from '../replicas/request-data.js';
import { dcsOf, OWNERS_RULE } from './each-dc.js';

export interface BrokenLock {
  /** The object or folder that it was on; empty for the namespace. */
  name: string;
  madeBy: string;
  /** The address of the DC that had it. */
  dc: string;
}

const answerSchema = z.object({ locks: z.array(z.object({ name: z.string(), madeBy: z.string() })) });

/** Ends the WebDAV locks on a file or folder, above it and inside it, at every DC. Only owners may. */
export async function breakLocks(client: Client, remote: Remote): Promise<BrokenLock[]> {
  const path = parseRemote(remote);
  if (path.name === '')
    throw new Problem('invalid_request', 'Name a file or folder. A lock on the whole namespace is broken with any.');
  const broken: BrokenLock[] = [];
  for (const dc of await dcsOf(client, path.namespace)) {
    const request: DataRequest = { method: 'POST', path, query: 'unlock', rule: OWNERS_RULE, at: dc };
    const { locks } = await requestData(client, request, readJson(answerSchema));
    broken.push(...locks.map((lock) => ({ ...lock, dc })));
  }
  return broken;
}
