import { createHash, type Hash } from 'node:crypto';
import { Problem } from '#problem';
import type { BlockSummer } from './block-sums.js';

/** What the sender says that the content's digests are. */
export interface Digests {
  sha256?: Buffer;
  md5?: Buffer;
}

/** Measures content as it passes, and holds it to what its sender declared. */
export class Meter {
  size = 0;
  private readonly sha256 = createHash('sha256');
  private readonly md5?: Hash;

  constructor(
    private readonly declared: Digests,
    private readonly checkSize: (size: number) => void,
    private readonly summer?: BlockSummer,
  ) {
    if (declared.md5) this.md5 = createHash('md5');
  }

  async *pass(content: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const chunk of content) {
      this.size += chunk.length;
      this.checkSize(this.size);
      this.sha256.update(chunk);
      this.md5?.update(chunk);
      this.summer?.update(chunk);
      yield chunk;
    }
  }

  /** The SHA-256 in hex, if every declared digest is right. */
  verify(): string {
    const sha256 = this.sha256.digest();
    const found = { sha256, md5: this.md5?.digest() };
    for (const algorithm of ['sha256', 'md5'] as const) {
      const declared = this.declared[algorithm];
      if (declared && !found[algorithm]?.equals(declared)) {
        const detail = `The content does not have the ${algorithm} digest that was declared, so nothing was stored. Send it again.`;
        throw new Problem('digest_mismatch', detail);
      }
    }
    return sha256.toString('hex');
  }
}
