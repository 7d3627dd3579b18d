import { setTimeout as sleep } from 'node:timers/promises';

const SLICE_MS = 5;

/** Keeps somebody's computing to half of the time: after each slice of it, they rest for as long. */
export class Rests {
  /** Work may go on only while this is absent. */
  current: Promise<void> | undefined;
  private workedMs = 0;

  worked(ms: number): void {
    if ((this.workedMs += ms) < SLICE_MS) return;
    this.current = sleep(this.workedMs).then(() => (this.current = undefined));
    this.workedMs = 0;
  }
}
