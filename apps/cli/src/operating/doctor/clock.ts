import { CLOCK_TOLERANCE_SECONDS } from '#federation';
import { failed, type Finding, fine, warning } from './finding.js';

const WARNING_SECONDS = 5;

/** `theirs` was read between `asked` and now, so only a time outside that span proves a skew. All are in milliseconds. */
export function judgeClock(of: string, theirs: number, asked: number): Finding {
  const subject = `clock of ${of}`;
  const ahead = (theirs - Date.now()) / 1000;
  const skew = Math.max(ahead, (asked - theirs) / 1000);
  if (skew <= WARNING_SECONDS) return fine(subject, `It is within ${WARNING_SECONDS} s of this machine's.`);
  return (skew > CLOCK_TOLERANCE_SECONDS ? failed : warning)(
    subject,
    `It is ${Math.round(skew)} s ${ahead > 0 ? 'ahead of' : 'behind'} this machine's.`,
    `Run NTP on both machines. Past ${CLOCK_TOLERANCE_SECONDS} s, assertions and tokens are refused.`,
  );
}
