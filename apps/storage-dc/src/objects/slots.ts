import { Problem } from '#problem';

const MAX_WAITING = 256;

/** Runs a few tasks at a time, in order of arrival, and refuses more once the queue is long. */
export class Slots {
  private readonly waiting: (() => void)[] = [];

  constructor(
    private free: number,
    private readonly operation: string,
  ) {}

  async run<T>(task: () => Promise<T>): Promise<T> {
    if (this.free > 0) this.free--;
    else if (this.waiting.length < MAX_WAITING) await new Promise<void>((resolve) => this.waiting.push(resolve));
    else throw new Problem('unavailable', `Too many requests wait to ${this.operation} here. Try again shortly.`);
    try {
      return await task();
    } finally {
      const next = this.waiting.shift();
      if (next) next();
      else this.free++;
    }
  }
}
