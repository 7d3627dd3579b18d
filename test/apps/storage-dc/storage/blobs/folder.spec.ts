import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openBlobStore } from '../../../../../apps/storage-dc/src/storage/blobs/open-blob-store.js';
import { blobStoreContract } from './contract.js';

let directory;
afterEach(() => rmSync(directory, { recursive: true }));

describe('a folder', () => {
  blobStoreContract(async () => {
    directory = mkdtempSync(join(tmpdir(), 'hansa-blobs-'));
    return {
      store: await openBlobStore({ directory }),
      countStaged: () => readdirSync(join(directory, 'staging')).length,
    };
  });
});
