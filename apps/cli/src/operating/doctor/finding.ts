export interface Finding {
  /** What was looked at, such as `database` or `peer north.example`. */
  subject: string;
  status: 'ok' | 'skipped' | 'warning' | 'failed';
  detail: string;
  /** What to do. Only an `ok` finding has none. */
  cure?: string;
}

export const fine = (subject: string, detail: string): Finding => ({ subject, status: 'ok', detail });

const needing =
  (status: Finding['status']) =>
  (subject: string, detail: string, cure: string): Finding => ({ subject, status, detail, cure });

export const skipped = needing('skipped');
export const warning = needing('warning');
export const failed = needing('failed');

/** How long any one server may take to answer. */
export const PATIENCE_MS = 5000;
