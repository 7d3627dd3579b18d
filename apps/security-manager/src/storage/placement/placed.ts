import type { Sql } from '#database';
import { hasReached } from '#feed';
import type { ReplicaReport, ReplicaState } from '#service-api';

/** A replica, with what decides its next step. */
export interface Placed {
  namespace: string;
  dc: string;
  state: ReplicaState;
  leaving: boolean;
  generation: string;
  /** It has once had everything. */
  filled: boolean;
  report: ReplicaReport | null;
  reportedAt: Date | null;
  /** The report is recent, and came after the last change of placement. */
  isFresh: boolean;
  /** Of its namespace. */
  copies: number;
  isErased: boolean;
}

/** A DC repeats its report every 20 seconds. */
const FRESH_FOR = '45 seconds';

export function readPlaced(sql: Sql, namespaces: readonly string[]): Promise<Placed[]> {
  return sql.rows<Placed>(
    `SELECT namespace, dc, state, leaving, generation, filled, report, reported_at AS "reportedAt", copies,
       erased_at IS NOT NULL AS "isErased",
       coalesce(reported_at > greatest(placed_at, now() - interval '${FRESH_FOR}'), false) AS "isFresh"
     FROM placements JOIN namespaces ON name = namespace WHERE namespace = ANY ($1) ORDER BY dc`,
    [namespaces],
  );
}

export const hasStore = ({ report }: Placed): boolean => report?.hasStore !== false;
const isHeardFrom = (replica: Placed): boolean => replica.isFresh && replica.report !== null && hasStore(replica);

/** Release 1 keeps no trash, and acknowledges a write that it alone has. */
export const runsEarlierRelease = ({ report }: Placed): boolean => report !== null && report.hasStore === undefined;
const runsThisRelease = ({ report }: Placed): boolean => report?.hasStore !== undefined;

/** By what each last reported of any namespace. */
export async function dcsOfEarlierRelease(sql: Sql, dcs: readonly string[]): Promise<string[]> {
  const rows = await sql.rows<{ dc: string }>(
    `SELECT dc FROM (
       SELECT DISTINCT ON (dc) dc, report FROM placements WHERE dc = ANY ($1) AND report IS NOT NULL ORDER BY dc, reported_at DESC
     ) AS latest WHERE report -> 'hasStore' IS NULL`,
    [dcs],
  );
  return rows.map(({ dc }) => dc);
}

function whyUnfit(replica: Placed): string {
  const { dc, state } = replica;
  if (!hasStore(replica)) return `${dc}, which is to stay, lacks its blob store. Mount that.`;
  if (!isHeardFrom(replica)) return `${dc}, which is to stay, has not been heard from. Check that it runs.`;
  return `${dc}, which is to stay, is still ${state}.`;
}

function obstacleToServing(replica: Placed, placed: readonly Placed[]): string | undefined {
  const { dc, report, copies } = replica;
  if (copies > 1 && runsEarlierRelease(replica))
    return `${dc} runs an earlier release, which cannot keep ${copies} copies. Upgrade it, or lower "hansa namespace copies".`;
  if (!hasStore(replica)) return `${dc} lacks its blob store. Mount that.`;
  const unread = placed.find(
    (other) => other.dc !== dc && other.state !== 'filling' && report?.secured[other.dc] === undefined,
  );
  if (!unread) return undefined;
  return report ? `${dc} has yet to copy all that ${unread.dc} holds.` : `${dc} has not been heard from yet.`;
}

function obstacleToLeaving({ copies }: Placed, staying: readonly Placed[]): string | undefined {
  if (!staying.some((one) => one.state === 'serving' && isHeardFrom(one)))
    return staying.map(whyUnfit).join(' ') || 'No replica is to stay. Place it on another DC.';
  const unable = staying.find((one) => !runsThisRelease(one));
  if (copies === 1 || !unable || staying.filter(runsThisRelease).length >= copies) return undefined;
  return runsEarlierRelease(unable)
    ? `${unable.dc}, which is to stay, runs an earlier release and cannot keep one of ${copies} copies. Upgrade it.`
    : whyUnfit(unable);
}

function obstacleToDropping({ dc, report }: Placed, staying: readonly Placed[]): string | undefined {
  const final = report?.final;
  if (final === undefined)
    return report ? `${dc} is having the others check all that it holds.` : `${dc} has not been heard from yet.`;
  for (const other of staying) {
    if (!hasReached(other.report?.secured[dc], final)) return `${other.dc} has yet to copy all that ${dc} holds.`;
    if (report?.handedOver) continue;
    // A replica of release 1 erases its copy when it is dropped, and has asked nobody whether theirs is sound.
    if (!isHeardFrom(other)) return whyUnfit(other);
    if (other.report?.lostContents) return `${other.dc} lacks some content. Mend that first.`;
  }
  return undefined;
}

/** The step that a replica is to take next, if any, and what keeps it from that. */
export function nextStep(
  replica: Placed,
  placed: readonly Placed[],
): { to: ReplicaState | 'dropped'; obstacle?: string } | undefined {
  const { dc, state, leaving, copies, report } = replica;
  if (replica.isErased) {
    const obstacle = `${dc} has yet to say that it has erased its copy. If it is lost, retire it with --force.`;
    return { to: 'dropped', obstacle: report?.final === undefined ? obstacle : undefined };
  }
  const staying = placed.filter((one) => !one.leaving);
  if (state === 'draining')
    return { to: 'dropped', obstacle: obstacleToLeaving(replica, staying) ?? obstacleToDropping(replica, staying) };
  if (leaving) return { to: 'draining', obstacle: obstacleToLeaving(replica, staying) };
  if (state === 'filling') return { to: 'serving', obstacle: obstacleToServing(replica, placed) };
  // Copies were asked for before its first report, or it was downgraded. While it fills, it sends writers to the others.
  const breaksPromise = copies > 1 && runsEarlierRelease(replica);
  return breaksPromise && staying.some((one) => one.state === 'serving' && runsThisRelease(one))
    ? { to: 'filling' }
    : undefined;
}
