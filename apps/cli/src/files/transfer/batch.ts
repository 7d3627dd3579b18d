import { setMaxListeners } from 'node:events';
import pMap from 'p-map';
import { isProblem, messageOf, Problem } from '#problem';
import type { OutputOptions } from '../../program/command.js';
import { interruptibly } from '../../program/interruption.js';
import { printable } from '../../program/terminal/format.js';
import { note, printResult } from '../../program/terminal/output.js';
import { BatchProgress } from '../../program/terminal/progress.js';
import { type Change, changeLine, counted, emptyReport, type Report, summaryLine } from './report.js';

/** Each of these has had the client's retries already, so the rest would only take long to fail as well. */
const MAX_OUTAGES_IN_A_ROW = 8;

export interface BatchOptions extends OutputOptions {
  dryRun?: boolean;
  verbose?: boolean;
  parallel: number;
}

/** Many steps that succeed or fail each by itself, and the account of them. */
export class Batch {
  readonly report: Report;
  private progress: BatchProgress | undefined;
  private outages = 0;

  constructor(
    private readonly options: BatchOptions,
    readonly signal: AbortSignal,
  ) {
    this.report = emptyReport(options.dryRun ?? false);
    setMaxListeners(0, signal);
  }

  /** Whether everything so far was done. */
  get clean(): boolean {
    return this.report.failures.length + this.report.unfinished === 0;
  }

  /** After an interruption it starts no more steps, and waits for those under way to tidy up. */
  async each<T>(items: readonly T[], pathOf: (item: T) => string, step: (item: T) => Promise<void>): Promise<void> {
    const attempt = async (item: T): Promise<void> => {
      if (this.signal.aborted || this.outages >= MAX_OUTAGES_IN_A_ROW) return void this.report.unfinished++;
      try {
        await step(item);
        this.outages = 0;
      } catch (error) {
        this.fail(pathOf(item), error);
      }
    };
    await pMap(items, attempt, { concurrency: this.options.parallel });
  }

  async withBars(files: number, bytes: number, work: (progress: BatchProgress) => Promise<void>): Promise<void> {
    this.progress = new BatchProgress(files, bytes);
    try {
      await work(this.progress);
    } finally {
      this.progress.stop();
      this.progress = undefined;
    }
  }

  record(change: Change): void {
    this.report.changes.push(change);
    if ('size' in change) {
      this.report.transferred++;
      this.report.bytes += change.size;
    } else this.report[change.action === 'create' ? 'foldersCreated' : 'deleted']++;
  }

  fail(path: string, error: unknown): void {
    if (this.signal.aborted) return void this.report.unfinished++;
    const { code, message } = isProblem(error) ? error : new Problem('internal_error', messageOf(error));
    if (code === 'unavailable') this.outages++;
    this.report.failures.push({ path, code, detail: message });
    this.warn(`${path}: ${message} (${code})`);
  }

  warn(line: string): void {
    if (this.options.json) return;
    if (this.progress) this.progress.note(`hansa: ${printable(line)}`);
    else note(`hansa: ${printable(line)}`);
  }
}

function verdictOn({ failures, deletionsWithheld, unfinished }: Report): Problem | undefined {
  const [first] = failures;
  if (!first) return undefined;
  const sentences = [
    `${counted(failures.length, 'path')} failed.`,
    ...(unfinished > 0 ? ['The rest was not tried, since the service does not answer.'] : []),
    ...(deletionsWithheld > 0 ? ['--delete waits until nothing fails.'] : []),
    'Remove the cause, and run the same command again.',
  ];
  return new Problem(first.code, sentences.join(' '));
}

/** Runs `work`, prints its report, and then fails if any step did. */
export function runBatch(options: BatchOptions, work: (batch: Batch) => Promise<void>): Promise<void> {
  return interruptibly(async (signal) => {
    const batch = new Batch(options, signal);
    await work(batch);
    const { report } = batch;
    const changes = options.dryRun || options.verbose ? report.changes.map(changeLine) : [];
    const verdict = verdictOn(report);
    // A closed pipe must not turn a failure into a quiet success.
    await printResult(options, report, [...changes, summaryLine(report)]).catch((error: unknown) => {
      throw verdict ?? error;
    });
    signal.throwIfAborted();
    if (verdict) throw verdict;
  });
}
