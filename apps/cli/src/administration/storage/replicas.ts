import { newer, type Values } from '../../program/graphql/api.js';
import { textOf } from '../../program/graphql/layout.js';
import { formatSize } from '../../program/terminal/format.js';

export const REPLICAS = `replicas { dc state lagSeconds missingBlobs conflicts usedBytes objects
  ${newer('keptBytes lostContents troubles leaving waitingFor earlierRelease')} }`;

function describeReplica(replica: Values): string {
  const { dc, state, leaving, objects, usedBytes, keptBytes, lagSeconds, missingBlobs, conflicts, lostContents } =
    replica;
  const head = `${textOf(dc)}: ${textOf(state).toLowerCase()}${leaving && state !== 'DRAINING' ? ' until it can drain' : ''}`;
  if (typeof usedBytes !== 'number') return head;
  return [
    `${head}, ${textOf(objects)} objects, ${formatSize(usedBytes)}`,
    ...(typeof keptBytes === 'number' ? [`${formatSize(keptBytes)} kept`] : []),
    `${textOf(lagSeconds)} s behind, ${textOf(missingBlobs)} to fetch, ${textOf(conflicts)} conflicts`,
    ...(typeof lostContents === 'number' ? [`${lostContents} lost`] : []),
  ].join(', ');
}

export function releaseWarnings({ replicas }: Values): string[] {
  return (replicas as Values[])
    .filter(({ earlierRelease }) => earlierRelease)
    .map(
      ({ dc }) => `Warning: ${textOf(dc)} runs an earlier release, which keeps no trash and only one copy. Upgrade it.`,
    );
}

export function replicaLines(namespace: Values): string[] {
  const lines = (namespace.replicas as Values[]).flatMap((replica) => [
    describeReplica(replica),
    ...(replica.waitingFor ? [`  Waiting: ${textOf(replica.waitingFor)}`] : []),
    ...((replica.troubles ?? []) as string[]).map((trouble) => `  Trouble: ${trouble}`),
  ]);
  return [...lines, ...releaseWarnings(namespace)];
}
