import { MultiBar, type Options, type Params } from 'cli-progress';
import type { TransferOptions } from '#client';
import { formatSize, printable } from './format.js';
import { note } from './output.js';

const BAR_WIDTH = 20;
const LABEL_WIDTH = 28;
/** Bars that scroll off the screen cannot be redrawn. */
const MAX_FILE_BARS = 8;
/** A smaller file is done before its bar could be read. */
const OWN_BAR_BYTES = 1024 * 1024;

type OnProgress = NonNullable<TransferOptions['onProgress']>;

function shortened(label: string): string {
  const letters = Array.from(printable(label));
  return letters.length > LABEL_WIDTH ? `…${letters.slice(1 - LABEL_WIDTH).join('')}` : letters.join('');
}

function draw(_: Options, { progress, value, total }: Params, { label }: { label: string }): string {
  const bar = '█'.repeat(Math.round(progress * BAR_WIDTH)).padEnd(BAR_WIDTH, '░');
  const percent = String(Math.floor(progress * 100)).padStart(3);
  return `${bar} ${percent}% ${`${formatSize(value)} of ${formatSize(total)}`.padStart(22)}  ${label}`;
}

/** On a terminal only. It changes none of the terminal's modes, which a killed process could not restore. */
function openBars(): MultiBar | undefined {
  if (!process.stderr.isTTY || process.env.TERM === 'dumb') return undefined;
  return new MultiBar({ format: draw, fps: 5, clearOnComplete: true, forceRedraw: true, linewrap: true });
}

/** The speed since the first report, which for a resumed transfer counts what was there already. */
function speedometer(): (bytes: number) => string {
  let first: { bytes: number; time: number } | undefined;
  return (bytes) => {
    first ??= { bytes, time: Date.now() };
    const seconds = Math.max(Date.now() - first.time, 200) / 1000;
    return `${formatSize(Math.round(Math.max(bytes - first.bytes, 0) / seconds))}/s`;
  };
}

/** Shows how far one transfer is, and clears the bar at the end. */
export async function withProgress<T>(transfer: (onProgress: OnProgress | undefined) => Promise<T>): Promise<T> {
  const bars = openBars();
  if (!bars) return transfer(undefined);
  const speed = speedometer();
  let bar: ReturnType<MultiBar['create']> | undefined;
  try {
    return await transfer((bytes, total) => {
      const payload = { label: speed(bytes) };
      bar ??= bars.create(total, bytes, payload);
      bar.update(bytes, payload);
    });
  } finally {
    if (bar) bars.stop();
  }
}

/** One bar for many files, and below it one for each large file on its way. */
export class BatchProgress {
  private readonly bars = openBars();
  private readonly whole: ReturnType<MultiBar['create']> | undefined;
  private readonly speed = speedometer();
  private readonly unsaid: string[] = [];
  private filesDone = 0;
  private bytesDone = 0;
  private bytesSent = 0;
  private fileBars = 0;

  constructor(
    private readonly files: number,
    bytes: number,
  ) {
    this.whole = this.bars?.create(bytes, 0, { label: this.label() });
  }

  async track<T>(name: string, size: number, transfer: (onProgress: OnProgress) => Promise<T>): Promise<T> {
    const shown = size >= OWN_BAR_BYTES && this.fileBars < MAX_FILE_BARS;
    const bar = shown ? this.bars?.create(size, 0, { label: shortened(name) }) : undefined;
    if (bar) this.fileBars++;
    let counted: number | undefined;
    try {
      return await transfer((reported) => {
        const bytes = Math.min(reported, size);
        // A large file's first report may be of what an earlier run sent.
        this.bytesSent += bytes - (counted ?? (size >= OWN_BAR_BYTES ? bytes : 0));
        this.advance(bytes - (counted ?? 0));
        counted = bytes;
        bar?.update(bytes);
      });
    } finally {
      this.filesDone++;
      this.advance(size - (counted ?? 0));
      if (bar && this.bars?.remove(bar)) this.fileBars--;
    }
  }

  /** A line on stderr. While there are bars it waits, so that they cannot draw over it. */
  note(line: string): void {
    if (this.bars) this.unsaid.push(line);
    else note(line);
  }

  stop(): void {
    this.bars?.stop();
    for (const line of this.unsaid.splice(0)) note(line);
  }

  private advance(bytes: number): void {
    this.bytesDone += bytes;
    this.whole?.update(this.bytesDone, { label: this.label() });
  }

  private label(): string {
    return `${this.filesDone}/${this.files} files, ${this.speed(this.bytesSent)}`;
  }
}
