import type { BlobOptions } from '../../settings/blobs.js';
import type { BlobStore } from './blob-store.js';
import { FolderBlobStore, readMarkIn } from './folder-blob-store.js';

export async function openBlobStore(options: BlobOptions, trustedCas?: readonly string[]): Promise<BlobStore> {
  if ('directory' in options) return FolderBlobStore.open(options.directory);
  // The AWS SDK is large, so only a DC that uses it loads it.
  const { S3BlobStore } = await import('./s3/s3-blob-store.js');
  return S3BlobStore.open(options.s3, { trustedCas });
}

/** It changes nothing, whereas opening a folder makes what is missing in it. */
export async function readStoreMark(options: BlobOptions, trustedCas?: readonly string[]): Promise<string | undefined> {
  if ('directory' in options) return readMarkIn(options.directory);
  const store = await openBlobStore(options, trustedCas);
  return store.readMark().finally(() => store.close());
}
