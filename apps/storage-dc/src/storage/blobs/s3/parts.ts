import { createHash, randomUUID } from 'node:crypto';
import { type FileHandle, open, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { explainedDiskError } from '../disk-errors.js';

const MIB = 1024 * 1024;
const READ_BYTES = MIB;

/** The first `memoryParts` parts are gathered in memory, and the rest in temporary files. */
export interface PartPlan {
  memoryParts: number;
  memoryBytes: number;
  fileBytes: number;
}

/** S3 takes 10,000 parts, each of a length declared first. Reaching 5 TiB so needs parts too large for memory. */
export const MAX_PARTS = 10_000;
export const PART_PLAN: PartPlan = { memoryParts: 2000, memoryBytes: 8 * MIB, fileBytes: 656 * MIB };

interface Payload {
  Body: Buffer | Readable;
  ContentLength: number;
  ContentMD5?: string;
}

export interface Part {
  /** How many more bytes it takes. */
  readonly room: number;
  add(chunk: Buffer): Promise<void> | void;
  /** Good for one request. */
  payload(): Payload;
  release(): Promise<void> | void;
}

/** Copies what it is given, so that a sender of tiny chunks costs no more than any other. */
class MemoryPart implements Part {
  private size = 0;
  private bytes: Buffer;

  constructor(
    public room: number,
    expected: number,
  ) {
    this.bytes = Buffer.allocUnsafe(expected);
  }

  add(chunk: Buffer): void {
    if (this.size + chunk.length > this.bytes.length) {
      const larger = Buffer.allocUnsafe(Math.min(this.size + this.room, this.size * 4 + chunk.length));
      this.bytes.copy(larger, 0, 0, this.size);
      this.bytes = larger;
    }
    this.size += chunk.copy(this.bytes, this.size);
    this.room -= chunk.length;
  }

  payload(): Payload {
    return { Body: this.bytes.subarray(0, this.size), ContentLength: this.size };
  }

  release(): void {}
}

class FilePart implements Part {
  private size = 0;
  private readonly md5 = createHash('md5');

  private constructor(
    public room: number,
    private readonly file: FileHandle,
  ) {}

  /** The file loses its name at once, so that no crash leaves it behind. */
  static async open(room: number): Promise<FilePart> {
    const path = join(tmpdir(), `hansa-part-${randomUUID()}`);
    const file = await open(path, 'wx+', 0o600).catch(explainedDiskError);
    await rm(path);
    return new FilePart(room, file);
  }

  async add(chunk: Buffer): Promise<void> {
    await this.file.writeFile(chunk).catch(explainedDiskError);
    this.md5.update(chunk);
    this.size += chunk.length;
    this.room -= chunk.length;
  }

  payload(): Payload {
    const Body = Readable.from(this.chunks(), { objectMode: false });
    // The SDK does not listen, and an unheard error would end the process. The request fails for want of its body.
    Body.on('error', () => undefined);
    return { Body, ContentLength: this.size, ContentMD5: this.md5.copy().digest('base64') };
  }

  release(): Promise<void> {
    return this.file.close();
  }

  private async *chunks(): AsyncGenerator<Buffer> {
    for (let position = 0; position < this.size;) {
      const { buffer, bytesRead } = await this.file.read(Buffer.allocUnsafe(READ_BYTES), 0, READ_BYTES, position);
      if (bytesRead === 0) return;
      position += bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
  }
}

/** `number` counts from 1. */
export async function newPart(plan: PartPlan, number: number): Promise<Part> {
  if (number > plan.memoryParts) return FilePart.open(plan.fileBytes);
  return new MemoryPart(plan.memoryBytes, number === 1 ? 0 : plan.memoryBytes);
}
