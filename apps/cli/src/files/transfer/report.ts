import type { ProblemCode } from '#problem';
import { formatSize } from '../../program/terminal/format.js';

export type Change =
  { action: 'copy' | 'move'; from: string; to: string; size: number } | { action: 'create' | 'delete'; path: string };

interface Failure {
  path: string;
  code: ProblemCode;
  detail: string;
}

/** What `--json` prints. In a dry run it tells what would be done. */
export interface Report {
  dryRun: boolean;
  transferred: number;
  bytes: number;
  unchanged: number;
  foldersCreated: number;
  deleted: number;
  /** What `--delete` left because something had failed. */
  deletionsWithheld: number;
  /** What was still to do when the command was interrupted, or gave up. */
  unfinished: number;
  /** The source had no files, and `--delete` found something to delete. */
  emptySource?: true;
  changes: Change[];
  failures: Failure[];
}

export function emptyReport(dryRun: boolean): Report {
  const counts = { transferred: 0, bytes: 0, unchanged: 0, foldersCreated: 0, deleted: 0 };
  return { dryRun, ...counts, deletionsWithheld: 0, unfinished: 0, changes: [], failures: [] };
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

export function changeLine(change: Change): string {
  const action = change.action.padEnd(6);
  return 'path' in change ? `${action} ${change.path}` : `${action} ${change.from} -> ${change.to}`;
}

export function summaryLine(report: Report): string {
  const parts: [number, string][] = [
    [report.transferred, `${counted(report.transferred, 'file')} transferred (${formatSize(report.bytes)})`],
    [report.foldersCreated, `${counted(report.foldersCreated, 'folder')} created`],
    [report.deleted, `${report.deleted} deleted`],
    [report.unchanged, `${report.unchanged} unchanged`],
    [report.failures.length, `${report.failures.length} failed`],
    [report.deletionsWithheld, `${counted(report.deletionsWithheld, 'deletion')} withheld`],
    [report.unfinished, `${report.unfinished} unfinished`],
  ];
  const summary = parts.flatMap(([count, text]) => (count > 0 ? text : [])).join(', ') || 'Nothing to do';
  return report.dryRun ? `Dry run: ${summary}` : summary;
}
