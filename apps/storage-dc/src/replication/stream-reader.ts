import type { Readable } from 'node:stream';
import { Problem } from '#problem';
import type { BlobReader } from '../storage/blobs/blob-store.js';

/** The `length` bytes of another replica's answer. */
export function readerOfStream(stream: Readable, length: number): BlobReader {
  const chunks = stream[Symbol.asyncIterator]() as AsyncIterator<Buffer, undefined>;
  let rest: Buffer = Buffer.alloc(0);
  let left = length;
  return {
    async read(into) {
      if (left === 0) return 0;
      if (rest.length === 0) {
        const { value } = await chunks.next().catch(() => ({ value: undefined }));
        if (!value) throw new Problem('unavailable', 'The replica that has the content broke off. Try again.');
        rest = value;
      }
      const copied = rest.copy(into, 0, 0, left);
      rest = rest.subarray(copied);
      left -= copied;
      return copied;
    },
    close: () => Promise.resolve(void stream.destroy()),
  };
}
