import pMap from 'p-map';
import { isProblem } from '#problem';
import { withClient } from '../../program/connect.js';
import { Api, newer } from '../../program/graphql/api.js';
import { accountName, isCalled, listAccounts } from '../../program/state/accounts.js';
import type { Layout } from '../configuration/layout.js';
import { failed, type Finding, fine, skipped, warning } from './finding.js';
import type { Prober } from './prober.js';

const SUBJECT = 'peers and DCs';
const LOG_IN = 'Run "hansa login" as an administrator of this domain, or name one with --account.';
const AT_ONCE = 8;
const LAG_SECONDS = 60;

interface Peer {
  name: string;
  url: string;
  status: string;
  problem: string | null;
}

interface Dc {
  id: string;
  state: string;
  url: string | null;
  operator: string | null;
  lagSeconds: number | null;
  processes: { reachable: boolean }[];
  troubles?: string[];
  earlierRelease?: boolean;
}

function judgePeer({ name, status, problem }: Peer): Finding {
  const subject = `peer ${name}`;
  if (problem === null) return fine(subject, 'It answers with the paired key.');
  const cure =
    status === 'KEY_CHANGED'
      ? `If the change is genuine, run "hansa peer confirm ${name} --fingerprint FINGERPRINT".`
      : 'Ask its administrator to check that it runs and has added this domain, before its leases end.';
  return failed(subject, problem, cure);
}

function judgeDc({ id, lagSeconds, processes }: Dc): Finding {
  const subject = `DC ${id} feeds`;
  if (!processes.some(({ reachable }) => reachable)) {
    const cure = `Start it, check that it reaches the Security Manager, or run "hansa dc retire ${id}".`;
    return failed(subject, 'It is not following the Security Manager, so it learns of no revocation.', cure);
  }
  return (lagSeconds ?? 0) > LAG_SECONDS
    ? warning(subject, `A replica is ${lagSeconds} s behind.`, 'Check that it reaches the other DCs, and read its log.')
    : fine(subject, 'It follows the Security Manager, and its replicas keep up.');
}

function judgeReplicas({ id, troubles = [], earlierRelease }: Dc): Finding[] {
  const subject = `DC ${id} replicas`;
  if (earlierRelease)
    return [warning(subject, 'It runs an earlier release, which keeps no trash and only one copy.', 'Upgrade it.')];
  return troubles.map((trouble) => {
    const [namespace] = trouble.split('@');
    const cure = `Do as it says, or run "hansa doctor" at ${id} and read its log. "hansa namespace show ${namespace}" follows it.`;
    return failed(subject, trouble, cure);
  });
}

async function checkPeers(api: Api, prober: Prober): Promise<Finding[]> {
  const peers = (await api.all({ field: 'peers(PAGE)', select: 'name url status problem' }, {})) as Peer[];
  const check = async (peer: Peer): Promise<Finding[]> => [
    judgePeer(peer),
    ...(await prober.clock(`peer ${peer.name}`, peer.url, true)),
  ];
  return (await pMap(peers, check, { concurrency: AT_ONCE })).flat();
}

async function checkDcs(api: Api, prober: Prober, { urls }: Layout): Promise<Finding[]> {
  const select = `id state url operator lagSeconds processes { reachable } ${newer('troubles earlierRelease')}`;
  const dcs = (await api.all({ field: 'dcs(PAGE)', select }, {})) as Dc[];
  const check = async (dc: Dc): Promise<Finding[]> => {
    const { id, state, url, operator } = dc;
    if (state === 'RETIRED') return [];
    if (url === null)
      return [
        warning(`DC ${id}`, 'It has not enrolled.', `Start it with its token, or one from "hansa dc token ${id}".`),
      ];
    return [
      ...(url === urls.dc ? [] : await prober.service(`DC ${id}`, url, operator !== null)),
      judgeDc(dc),
      ...judgeReplicas(dc),
    ];
  };
  return (await pMap(dcs, check, { concurrency: AT_ONCE })).flat();
}

function unchecked(subject: string): (error: unknown) => Finding[] {
  return (error) => {
    if (!isProblem(error)) throw error;
    const cure = isProblem(error, 'unavailable') ? 'Run this again when the services are ready.' : LOG_IN;
    return [skipped(subject, error.message, cure)];
  };
}

/** What only the running services know, and tell only an administrator. */
export async function checkFederation(
  domain: string,
  layout: Layout,
  prober: Prober,
  account?: string,
): Promise<Finding[]> {
  const session = (await listAccounts()).find(
    (one) => accountName(one).endsWith(`@${domain}`) && (!account || isCalled(one, account)),
  );
  if (!session) return [skipped(SUBJECT, `There is no login of ${account || 'anyone'} at ${domain} here.`, LOG_IN)];
  return withClient({ session }, async (client) => {
    const [peers, dcs] = await Promise.all([
      checkPeers(new Api(client, 'uas'), prober).catch(unchecked('peers')),
      layout.urls.securityManager === undefined
        ? []
        : checkDcs(new Api(client, 'securityManager'), prober, layout).catch(unchecked('DCs')),
    ]);
    return [...peers, ...dcs];
  });
}
