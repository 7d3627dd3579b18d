import { createCipheriv, createHash } from 'node:crypto';

/** An endless stream of bytes that depends only on `seed`. */
function streamOf(seed: string): (length: number) => Buffer {
  const cipher = createCipheriv('aes-256-ctr', createHash('sha256').update(seed).digest(), Buffer.alloc(16));
  return (length) => cipher.update(Buffer.alloc(length));
}

export const bytesOf = (seed: string, length: number): Buffer => streamOf(seed)(length);

export class Random {
  private readonly next: (length: number) => Buffer;

  constructor(seed: string) {
    this.next = streamOf(seed);
  }

  /** Both ends included. */
  between(least: number, most: number): number {
    return least + (this.next(6).readUIntBE(0, 6) % (most - least + 1));
  }

  pick<T>(items: readonly T[]): T {
    return items[this.between(0, items.length - 1)];
  }

  weighted<T>(choices: readonly (readonly [weight: number, item: T])[]): T {
    return this.pick(choices.flatMap(([weight, item]) => Array<T>(weight).fill(item)));
  }

  shuffled<T>(items: readonly T[]): T[] {
    const left = [...items];
    return items.flatMap(() => left.splice(this.between(0, left.length - 1), 1));
  }
}
