import { createHash } from 'node:crypto';
import { type ChunkSeed, chunkSignature, trailerSignature } from '#capability';
import { Problem } from '#problem';
import { sameSecret } from '#secrets';
import { S3Problem } from './s3-errors.js';

const MAX_LINE_BYTES = 512;
const MAX_TRAILERS = 8;
/** Below this, only the last chunk: each costs a signature. */
const MIN_SIGNED_CHUNK_BYTES = 8192;

function malformed(why: string): Problem {
  return new S3Problem('IncompleteBody', `The aws-chunked body ${why}, so nothing was stored. Send it again.`);
}

function checkSignature(given: string | undefined, expected: string): string {
  if (given !== undefined && sameSecret(given, expected)) return expected;
  throw new Problem(
    'bad_proof',
    'The signature of a chunk or of the trailer does not match, so nothing was stored. Send it again.',
  );
}

class ByteSource {
  private rest: Buffer = Buffer.alloc(0);

  constructor(private readonly chunks: AsyncIterator<Buffer>) {}

  /** Up to `most` bytes; none only at the end. */
  async take(most: number): Promise<Buffer> {
    while (this.rest.length === 0) {
      const next = await this.chunks.next();
      if (next.done) return this.rest;
      this.rest = next.value;
    }
    const taken = this.rest.subarray(0, most);
    this.rest = this.rest.subarray(taken.length);
    return taken;
  }

  /** `undefined` at the end. */
  async line(): Promise<string | undefined> {
    for (let text = ''; text.length <= MAX_LINE_BYTES;) {
      const piece = await this.take(
        this.rest.length === 0 ? 1 : this.rest.subarray(0, MAX_LINE_BYTES).indexOf(10) + 1 || MAX_LINE_BYTES,
      );
      if (piece.length === 0) return text === '' ? undefined : text;
      text += piece.toString('latin1');
      if (text.endsWith('\n')) return text.replace(/\r?\n$/, '');
    }
    throw malformed(`has a line of over ${MAX_LINE_BYTES} bytes`);
  }
}

async function readTrailers(source: ByteSource): Promise<Map<string, string>> {
  const trailers = new Map<string, string>();
  for (let lines = 0, line; (line = await source.line()) !== undefined; lines++) {
    const [, name = '', value = ''] = /^([\w-]+):(.*)$/.exec(line) ?? [];
    if (lines > MAX_TRAILERS || (line !== '' && name === '') || trailers.has(name.toLowerCase()))
      throw malformed('has a trailer that is not well formed');
    if (name !== '') trailers.set(name.toLowerCase(), value.trim());
  }
  return trailers;
}

export interface ChunkedFormat {
  /** Without it, the chunks are not signed. */
  seed?: ChunkSeed;
  hasTrailer: boolean;
  size: number;
  onTrailers(trailers: Map<string, string>): void;
}

/** The content of an `aws-chunked` body. It is passed on before its signatures are checked, and throws before it ends. */
export async function* decodeChunks(body: AsyncIterable<Buffer>, format: ChunkedFormat): AsyncGenerator<Buffer> {
  const { seed, hasTrailer, size } = format;
  const chunks = body[Symbol.asyncIterator]();
  const source = new ByteSource(chunks);
  let [previous, total] = [seed?.signature ?? '', 0];
  try {
    for (let length = -1; length !== 0;) {
      const [, hex, signature] =
        /^([0-9a-f]{1,12})(?:;chunk-signature=([0-9a-f]{64}))?$/i.exec((await source.line()) ?? '') ?? [];
      if (hex === undefined) throw malformed('has a chunk without its size');
      length = parseInt(hex, 16);
      if ((total += length) > size || (length === 0 && total < size))
        throw malformed('does not have the length that was declared');
      if (seed && length < MIN_SIGNED_CHUNK_BYTES && total < size)
        throw new S3Problem(
          'InvalidChunkSizeError',
          `Every chunk but the last needs ${MIN_SIGNED_CHUNK_BYTES} bytes. Send larger ones.`,
        );
      const hash = seed && createHash('sha256');
      for (let left = length; left > 0;) {
        const piece = await source.take(left);
        if (piece.length === 0) throw malformed('was cut short');
        hash?.update(piece);
        left -= piece.length;
        yield piece;
      }
      if (seed && hash) previous = checkSignature(signature, chunkSignature(seed, previous, hash.digest('hex')));
      if (length > 0 && (await source.line()) !== '') throw malformed('has a chunk that is longer than it says');
    }
    const trailers = await readTrailers(source);
    if (seed && hasTrailer) {
      const given = trailers.get('x-amz-trailer-signature');
      trailers.delete('x-amz-trailer-signature');
      const text = [...trailers].map(([name, value]) => `${name}:${value}\n`).join('');
      checkSignature(given, trailerSignature(seed, previous, createHash('sha256').update(text).digest('hex')));
    }
    format.onTrailers(trailers);
  } finally {
    await chunks.return?.();
  }
}
