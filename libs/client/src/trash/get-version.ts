import type { Client } from '../client.js';
import { type Download, getObject, type TransferOptions } from '../objects/get-object.js';
import type { Remote } from '../remote-path.js';

/** Reads a kept version. To save one, give `getFile` the options `version` and `kept`. */
export function getVersion(
  client: Client,
  remote: Remote,
  version: string,
  options: TransferOptions = {},
): Promise<Download> {
  return getObject(client, remote, { ...options, version, kept: true });
}
