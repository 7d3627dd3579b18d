import { Readable } from 'node:stream';
import type { Client } from '../client.js';
import { VerifiedDownload } from '../downloads/download.js';
import { objectPath, type Remote } from '../remote-path.js';
import type { ObjectInfo } from './object-info.js';

export interface TransferOptions {
  signal?: AbortSignal;
  onProgress?: (bytes: number, total: number) => void;
}

export interface GetOptions extends TransferOptions {
  /** A conflict version, in place of the current one. */
  version?: string;
  /** `version` is one that was deleted or overwritten. */
  kept?: boolean;
}

export interface Download {
  object: ObjectInfo;
  /** Read it or destroy it. It ends only if its SHA-256 is the object's; otherwise it fails with `digest_mismatch`. */
  body: Readable;
}

/** If a DC fails on the way, the body goes on with the same version from any replica. */
export async function getObject(client: Client, remote: Remote, options: GetOptions = {}): Promise<Download> {
  const download = await VerifiedDownload.open(client, objectPath(remote), options);
  const body = Readable.from(download.chunks(), { objectMode: false });
  return { object: download.object, body: body.once('close', () => download.close()) };
}
