import type { Client } from '../client.js';
import { discardBody } from '../core/answers.js';
import type { DataRequest } from '../core/data-request.js';
import { settleByAbsence } from '../objects/settle.js';
import { objectPath, type Remote } from '../remote-path.js';
import { writeData } from '../replicas/request-data.js';

/** Destroys a kept version, at every replica. Only owners may. */
export async function purgeVersion(client: Client, remote: Remote, version: string): Promise<void> {
  const path = objectPath(remote);
  const request: DataRequest = {
    method: 'POST',
    path,
    query: `purge&version=${encodeURIComponent(version)}`,
    rule: { ops: ['purge'], objects: { name: path.name } },
  };
  await writeData(client, request, discardBody, settleByAbsence);
}
