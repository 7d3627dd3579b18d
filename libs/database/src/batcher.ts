import { isAboutValues } from './errors.js';

interface Waiting<Item, Result> {
  item: Item;
  resolve: (result: Result) => void;
  reject: (error: unknown) => void;
}

export interface BatchLimits {
  /** How many batches may be under way. What comes meanwhile forms the next. */
  batches: number;
  items: number;
}

/** Lets requests that arrive together share a trip to the database. None joins a batch that has already been sent. */
export class Batcher<Item, Result> {
  private readonly waiting: Waiting<Item, Result>[] = [];
  private running = 0;
  private scheduled = false;

  /** `work` gives the results in the order of the items. A result may be a promise, which the next batch does not wait for. */
  constructor(
    private readonly limits: BatchLimits,
    private readonly work: (items: Item[]) => Promise<Result[]>,
  ) {}

  add(item: Item): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.waiting.push({ item, resolve, reject });
      this.schedule();
    });
  }

  private schedule(): void {
    if (this.scheduled || this.running >= this.limits.batches || this.waiting.length === 0) return;
    this.scheduled = true;
    setImmediate(() => {
      this.scheduled = false;
      void this.run(this.waiting.splice(0, this.limits.items));
      this.schedule();
    });
  }

  private async run(batch: Waiting<Item, Result>[]): Promise<void> {
    this.running++;
    await this.settle(batch);
    this.running--;
    this.schedule();
  }

  /** An item that the database refuses fails alone. */
  private async settle(batch: Waiting<Item, Result>[]): Promise<void> {
    try {
      const results = await this.work(batch.map(({ item }) => item));
      batch.forEach(({ resolve }, at) => resolve(results[at] as Result));
    } catch (error) {
      if (batch.length > 1 && isAboutValues(error)) for (const one of batch) await this.settle([one]);
      else for (const { reject } of batch) reject(error);
    }
  }
}
