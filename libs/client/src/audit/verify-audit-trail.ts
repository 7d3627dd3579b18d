import { verifyLog, type Block, type KeptCheckpoint, type LogVerdict } from '#audit/chain';
import { quote } from '#names';
import { isProblem, Problem } from '#problem';
import { Client } from '../client.js';
import type { DomainLocation } from '../core/home-domain.js';
import { findDomain } from '../domains/find-domain.js';
import { graphql } from '../domains/graphql.js';

type Service = keyof DomainLocation['services'];

export interface AuditedLog extends LogVerdict {
  /** `uas`, `aas`, `securityManager` or `dc/<id>`. */
  log: string;
  keeper: Service;
  /** Why it could not be checked to its end, if it could not. */
  unavailable: string | null;
}

export interface AuditVerdict {
  /** No fault was found. */
  intact: boolean;
  /** Every log was checked to its end. */
  complete: boolean;
  logs: AuditedLog[];
}

interface Connection<Node> {
  nodes: Node[];
  pageInfo: { hasNextPage: boolean; endCursor: string };
}

const PAGE_INFO = 'pageInfo { hasNextPage endCursor }';
const BLOCK = 'number lastId count sealedAt hash lines faults';
const NOTHING: LogVerdict = { blocks: 0, entries: 0, checkpoints: 0, unwitnessed: 0, since: null, faults: [] };

async function* nodesOf<Node>(
  client: Client,
  service: Service,
  query: string,
  variables: object,
): AsyncGenerator<Node> {
  for (let after: string | undefined; ;) {
    const { page } = await graphql<{ page: Connection<Node> }>(client, service, query, { ...variables, after });
    yield* page.nodes;
    if (!page.pageInfo.hasNextPage) return;
    after = page.pageInfo.endCursor;
  }
}

async function logsOf(client: Client): Promise<string[]> {
  const { services } = await findDomain(client);
  const logs = (['uas', 'aas', 'securityManager'] as const).filter((service) => services[service] !== undefined);
  if (services.securityManager === undefined) return logs;
  const query = `query ($after: String) { page: dcs(first: 1000, after: $after) { nodes { id url } ${PAGE_INFO} } }`;
  const dcs: string[] = [];
  for await (const { id, url } of nodesOf<{ id: string; url: string | null }>(client, 'securityManager', query, {}))
    if (url !== null) dcs.push(`dc/${id}`);
  return [...logs, ...dcs];
}

async function audit(client: Client, log: string, keeper: Service): Promise<AuditedLog> {
  const dc = log.startsWith('dc/') ? log.slice('dc/'.length) : undefined;
  const ask = async <Result>(ofService: string, ofDc: string, after?: number): Promise<Result> =>
    (
      await graphql<{ result: Result }>(
        client,
        dc === undefined ? (log as Service) : 'securityManager',
        dc === undefined ? ofService : ofDc,
        { dc, after },
      )
    ).result;
  const checkpoints = `query ($log: String!, $after: String) { page: auditCheckpoints(log: $log, first: 1000, after: $after) { nodes { signed receivedAt floor } ${PAGE_INFO} } }`;
  const verify = (): Promise<LogVerdict> =>
    verifyLog(log, nodesOf<KeptCheckpoint>(client, keeper, checkpoints, { log }), (after) =>
      ask<Block[]>(
        `query ($after: Float!) { result: auditBlocks(after: $after) { ${BLOCK} } }`,
        `query ($dc: ID!, $after: Float!) { result: dcAuditBlocks(dc: $dc, after: $after) { ${BLOCK} } }`,
        after,
      ),
    );
  try {
    const { failure } = await ask<{ failure: string | null }>(
      '{ result: auditHead { failure } }',
      'query ($dc: ID!) { result: dcAuditHead(dc: $dc) { failure } }',
    );
    let verdict = await verify();
    // Retention may have moved on between reading the first checkpoint and the first block.
    if (verdict.faults[0]?.kind === 'removed') verdict = await verify();
    return { ...verdict, log, keeper, unavailable: failure };
  } catch (error) {
    if (!isProblem(error, 'unavailable')) throw error;
    return { ...NOTHING, log, keeper, unavailable: error.message };
  }
}

/** Hashes the domain's logs again, here, and compares them with their checkpoints. For administrators and auditors. */
export async function verifyAuditTrail(client: Client, only?: readonly string[]): Promise<AuditVerdict> {
  const all = await logsOf(client);
  const unknown = only?.find((log) => !all.includes(log));
  if (unknown !== undefined)
    throw new Problem('not_found', `There is no log ${quote(unknown)}. Choose from ${all.join(', ')}.`);
  const logs: AuditedLog[] = [];
  for (const log of only ?? all) {
    const keptByUas = log === 'aas' || log === 'securityManager' || !all.includes('securityManager');
    logs.push(await audit(client, log, keptByUas ? 'uas' : 'securityManager'));
  }
  return {
    intact: logs.every(({ faults }) => faults.length === 0),
    complete: logs.every(({ unavailable }) => unavailable === null),
    logs,
  };
}
