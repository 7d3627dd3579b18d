import { Problem } from '#problem';
import type { Asker } from './asker.js';

const MAX_WAITING_OF_HOLDER = 256;
/** Beyond this, only a holder with nothing in the queue may join it. */
const MAX_WAITING = 4096;

interface Line {
  running: number;
  waiting: Set<() => void>;
}

/** Runs a few tasks at a time. Holders take turns, and a task whose asker has gone leaves the queue. */
export class Slots {
  /** By holder, from the one that was served longest ago. */
  private readonly lines = new Map<string, Line>();
  private running = 0;
  private waiting = 0;

  /** With a `share` below `size`, no holder can fill every slot. */
  constructor(
    private readonly size: number,
    private readonly operation: string,
    private readonly share = size,
  ) {}

  get isIdle(): boolean {
    return this.lines.size === 0;
  }

  async run<T>({ holder, signal }: Pick<Asker, 'holder' | 'signal'>, task: () => Promise<T>): Promise<T> {
    signal.throwIfAborted();
    const line = this.lines.get(holder) ?? { running: 0, waiting: new Set() };
    this.checkRoom(line);
    this.lines.set(holder, line);
    await this.turnIn(holder, line, signal);
    try {
      return await task();
    } finally {
      this.running--;
      line.running--;
      this.lines.delete(holder);
      if (line.running + line.waiting.size > 0) this.lines.set(holder, line);
      this.startNext();
    }
  }

  private checkRoom({ waiting: { size } }: Line): void {
    if (size < MAX_WAITING_OF_HOLDER && (size === 0 || this.waiting < MAX_WAITING)) return;
    throw new Problem('unavailable', `Too many requests wait to ${this.operation} here. Try again shortly.`, {
      headers: { 'retry-after': '1' },
    });
  }

  private turnIn(holder: string, line: Line, signal: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      const leaveQueue = (): void => {
        signal.removeEventListener('abort', giveUp);
        line.waiting.delete(start);
        this.waiting--;
      };
      const start = (): void => {
        leaveQueue();
        this.running++;
        line.running++;
        resolve();
      };
      const giveUp = (): void => {
        leaveQueue();
        if (line.running + line.waiting.size === 0) this.lines.delete(holder);
        reject(signal.reason as Error);
      };
      signal.addEventListener('abort', giveUp);
      line.waiting.add(start);
      this.waiting++;
      this.startNext();
    });
  }

  private startNext(): void {
    if (this.running === this.size) return;
    let next: Line | undefined;
    for (const line of this.lines.values())
      if (line.waiting.size > 0 && line.running < (next?.running ?? this.share)) next = line;
    const [start] = next?.waiting ?? [];
    start?.();
  }
}
