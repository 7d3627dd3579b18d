import { z } from 'zod';
import type { Client } from '../client.js';
import { readJson } from '../core/answers.js';
import type { DataRequest } from '../core/data-request.js';
import { folderName, parseRemote, type Remote } from '../remote-path.js';
import { requestData } from '../replicas/request-data.js';
import { dcsOf, OWNERS_RULE } from './each-dc.js';

/** An unfinished multipart upload. Times are Unix seconds. */
export interface UploadInfo {
  uploadId: string;
  name: string;
  /** Of the parts that have arrived. */
  size: number;
  madeBy: string;
  createdAt: number;
  expiresAt: number;
  /** The address of the DC that has it. */
  dc: string;
}

const pageSchema = z.object({
  uploads: z.array(
    z.object({
      uploadId: z.string(),
      name: z.string(),
      size: z.number(),
      madeBy: z.string(),
      createdAt: z.number(),
      expiresAt: z.number(),
    }),
  ),
  cursor: z.string().nullable(),
});

/** Everybody's unfinished uploads of an object, or below a folder, at every DC. Only owners may ask. */
export async function* listUploads(client: Client, remote: Remote): AsyncGenerator<UploadInfo> {
  const path = parseRemote(remote);
  for (const dc of await dcsOf(client, path.namespace)) {
    for (let cursor: string | null = ''; cursor !== null;) {
      const query: string = `uploads&${new URLSearchParams({ prefix: path.name, cursor }).toString()}`;
      const request: DataRequest = { method: 'GET', path: { ...path, name: '' }, query, rule: OWNERS_RULE, at: dc };
      const page = await requestData(client, request, readJson(pageSchema));
      for (const upload of page.uploads)
        if (upload.name === path.name || upload.name.startsWith(folderName(path.name))) yield { ...upload, dc };
      ({ cursor } = page);
    }
  }
}
