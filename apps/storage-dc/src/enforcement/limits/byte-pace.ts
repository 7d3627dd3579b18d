import type { ServerResponse } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { whenOver } from '../fairness/when-over.js';
import type { Allowance } from './allowance.js';

const PIECES_PER_SECOND = 10;
/** Timers are too coarse for less, so smaller debts add up first. */
const SLACK_MS = 5;

const paces = new WeakMap<ServerResponse, BytePace>();

/** Absent unless a limit on bytes applies to the request. */
export function paceOf(response: ServerResponse): BytePace | undefined {
  return paces.get(response);
}

/**
 * Holds one request to its limits on bytes. Content is paced as it moves. Whatever else crosses the connection is counted
 * at the end and delays what follows, so no kind of answer is free.
 */
export class BytePace {
  private paced = 0;
  private readonly over = new AbortController();

  constructor(
    private readonly response: ServerResponse,
    private readonly allowances: readonly Allowance[],
    private readonly onWait: (kind: Allowance['kind'], ms: number) => void,
  ) {
    paces.set(response, this);
    const { socket } = response.req;
    const moved = (): number => socket.bytesRead + socket.bytesWritten;
    const before = moved();
    whenOver(response, () => {
      this.over.abort();
      const unpaced = moved() - before - this.paced;
      if (unpaced > 0) for (const allowance of allowances) allowance.takeBytes(unpaced, performance.now());
    });
  }

  /** Gives the chunk in pieces, each when its time has come. */
  async *pieces(chunk: Buffer): AsyncGenerator<Buffer> {
    const slowest = Math.min(...this.allowances.map(({ terms }) => terms.bytesPerSecond ?? Infinity));
    const size = Math.min(Math.ceil(slowest / PIECES_PER_SECOND), chunk.length);
    for (let at = 0; at < chunk.length; at += size) {
      const piece = chunk.subarray(at, at + size);
      await this.wait(piece.length);
      yield piece;
    }
  }

  /** For a failure after the door has finished with the request. */
  cut(): void {
    this.response.destroy();
  }

  /** Ends early if the client goes. */
  async wait(bytes: number): Promise<void> {
    const { signal } = this.over;
    if (signal.aborted) return;
    this.paced += bytes;
    const now = performance.now();
    const [longest] = this.allowances
      .map((allowance) => ({ kind: allowance.kind, ms: allowance.takeBytes(bytes, now) }))
      .sort((a, b) => b.ms - a.ms);
    if (!longest || longest.ms < SLACK_MS) return;
    this.onWait(longest.kind, longest.ms);
    // The silence is ours, and must not count against the client.
    const { socket } = this.response.req;
    const idleMs = socket.timeout ?? 0;
    socket.setTimeout(0);
    await sleep(longest.ms, undefined, { signal }).catch(() => undefined);
    if (idleMs > 0) socket.setTimeout(idleMs);
  }
}
