import type { LimitKind } from '#names';
import type { LimitTerms } from '#service-api';

/** What was left unused may be made up for, as far back as this. */
const BURST_MS = 1000;

/** What one subject, link, domain or address has used of its limit. Times are those of `performance.now`. */
export class Allowance {
  inProgress = 0;
  private requestsPaidAt = -Infinity;
  private bytesPaidAt = -Infinity;

  constructor(
    readonly kind: LimitKind,
    public terms: LimitTerms,
  ) {}

  /** How long until one more request is allowed. */
  requestDelay(now: number): number {
    const { requestsPerSecond } = this.terms;
    return requestsPerSecond === null ? 0 : this.requestsPaidAt + 1000 / requestsPerSecond - now;
  }

  takeRequest(now: number): void {
    const { requestsPerSecond } = this.terms;
    if (requestsPerSecond === null) return;
    // The fraction keeps rounding from refusing the last request of a burst.
    this.requestsPaidAt = Math.max(this.requestsPaidAt, now - BURST_MS - 0.0001) + 1000 / requestsPerSecond;
  }

  /** Gives how long the bytes must wait. */
  takeBytes(bytes: number, now: number): number {
    const { bytesPerSecond } = this.terms;
    if (bytesPerSecond === null) return 0;
    this.bytesPaidAt = Math.max(this.bytesPaidAt, now - BURST_MS) + (bytes * 1000) / bytesPerSecond;
    return this.bytesPaidAt - now;
  }

  /** New terms apply at once, and forgive what was owed under the old. */
  adopt(terms: LimitTerms): void {
    if (terms === this.terms) return;
    this.terms = terms;
    this.requestsPaidAt = this.bytesPaidAt = -Infinity;
  }

  /** Whether a new one would do just the same. */
  isRested(now: number): boolean {
    return this.inProgress === 0 && Math.max(this.requestsPaidAt, this.bytesPaidAt) < now - BURST_MS;
  }
}
