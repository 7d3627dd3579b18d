import type { Client } from '../client.js';
import { discardBody } from '../core/answers.js';
import type { DataRequest } from '../core/data-request.js';
import { parseRemote, type Remote } from '../remote-path.js';
import { requestData } from '../replicas/request-data.js';
import { OWNERS_RULE } from './each-dc.js';
import type { UploadInfo } from './list-uploads.js';

/** Ends an upload that `listUploads` gave for `remote`, and frees its room. Only owners may. */
export async function abortUpload(client: Client, remote: Remote, { name, uploadId, dc }: UploadInfo): Promise<void> {
  const path = { ...parseRemote(remote), name };
  const query = `uploadId=${encodeURIComponent(uploadId)}`;
  const request: DataRequest = { method: 'DELETE', path, query, rule: OWNERS_RULE, at: dc };
  await requestData(client, request, discardBody);
}
