import type { Client } from '../client.js';
import type { RestoreOptions } from '../conflicts/restore-conflict.js';
import type { DataRequest } from '../core/data-request.js';
import { OPENING } from '../core/kept-rights.js';
import { type ObjectInfo, readObjectInfo } from '../objects/object-info.js';
import { objectPath, type Remote, type RemotePath } from '../remote-path.js';
import { requestData } from '../replicas/request-data.js';

export function restoring(path: RemotePath, version: string, headers: Record<string, string>): DataRequest {
  return {
    method: 'POST',
    path,
    query: `restore&kept&version=${encodeURIComponent(version)}`,
    rule: { ops: [...OPENING, 'create', 'update'], objects: { name: path.name } },
    headers,
  };
}

/** Writes a kept version's content, type and metadata to its name. It stays kept, and what it replaces is kept too. */
export async function restoreVersion(
  client: Client,
  remote: Remote,
  version: string,
  { ifMatch }: RestoreOptions = {},
): Promise<ObjectInfo> {
  const request = restoring(objectPath(remote), version, ifMatch === undefined ? {} : { 'if-match': ifMatch });
  return requestData(client, request, readObjectInfo);
}
