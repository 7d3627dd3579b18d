import { Problem } from '#problem';
import { type Digests, Meter } from '../../storage/content/meter.js';

/** A request's whole body, for XML. It is held to its declared digests, as content is. */
export async function readSmallBody(
  content: AsyncIterable<Buffer>,
  { digests, size = 0 }: { digests: Digests; size?: number },
  maxBytes: number,
): Promise<Buffer> {
  const checkSize = (received: number): void => {
    if (received > maxBytes)
      throw new Problem(
        'limit_exceeded',
        `This request's body may have at most ${maxBytes} bytes. Send less at a time.`,
      );
  };
  checkSize(size);
  const meter = new Meter(digests, checkSize);
  const chunks: Buffer[] = [];
  for await (const chunk of meter.pass(content)) chunks.push(chunk);
  meter.verify();
  return Buffer.concat(chunks);
}
