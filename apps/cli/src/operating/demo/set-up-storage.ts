import { type Client, getCredential, graphql, putObject, statObject } from '#client';
import { isProblem } from '#problem';
import { withClient } from '../../program/connect.js';
import { actingAs, onceSettled } from './acting.js';
import { CREATE_DC, CREATE_NAMESPACE, ensure, GRANT, RENEW_TOKEN } from './administration.js';
import { BUCKET, type DemoDc, DOMAINS, NAMESPACE, REPORT_YEARS, reportOf, SCIENTISTS, SOUTH } from './cast.js';
import type { DemoFolder } from './demo-folder.js';

const PATIENCE_MS = 60_000;

const GRANTS = [
  { operations: ['read', 'list'] },
  { operations: ['create', 'update', 'delete', 'updateMetadata'], objects: { under: 'shared' } },
];

async function tokenFrom(admin: Client, mutation: string, variables: Record<string, unknown>): Promise<string> {
  const { dc } = await graphql<{ dc: { enrolmentToken: string } }>(admin, 'securityManager', mutation, variables);
  return dc.enrolmentToken;
}

/** A token that an interrupted set-up lost is replaced. One that it spent was saved first, and still serves that DC. */
export function createDc(folder: DemoFolder, id: DemoDc): Promise<void> {
  return actingAs(folder, 'admin', SOUTH, async (admin) => {
    try {
      const enrolmentToken = await tokenFrom(admin, CREATE_DC, { input: { id } }).catch((error: unknown) => {
        if (!isProblem(error, 'already_exists')) throw error;
        return tokenFrom(admin, RENEW_TOKEN, { id });
      });
      await folder.update({ enrolmentTokens: { ...folder.state.enrolmentTokens, [id]: enrolmentToken } });
    } catch (error) {
      if (!isProblem(error, 'conflict')) throw error;
    }
  });
}

/** Ends when both DCs have the reports, and every domain's member can reach them. Every step may be repeated. */
export async function fillNamespace(folder: DemoFolder, signal: AbortSignal): Promise<void> {
  await actingAs(folder, 'admin', SOUTH, async (admin) => {
    await ensure(admin, 'securityManager', CREATE_NAMESPACE, { name: BUCKET });
    for (const grant of GRANTS) {
      const input = { namespace: NAMESPACE, principal: SCIENTISTS, ...grant };
      await onceSettled(PATIENCE_MS, signal, () => ensure(admin, 'aas', GRANT, { input }));
    }
    for (const year of REPORT_YEARS) {
      const text = `Annual report ${year}\nA sample file, kept by ${SOUTH} for ${SCIENTISTS}.\n`;
      await onceSettled(PATIENCE_MS, signal, () => putObject(admin, reportOf(year), text));
    }
    const credential = await getCredential(admin, { namespace: NAMESPACE });
    for (const endpoint of credential.endpoints) {
      await withClient({ credential: { ...credential, endpoints: [endpoint] } }, async (holder) => {
        for (const year of REPORT_YEARS)
          await onceSettled(PATIENCE_MS, signal, () => statObject(holder, reportOf(year)));
      });
    }
  });
  for (const domain of DOMAINS) {
    await actingAs(folder, 'member', domain, (member) =>
      onceSettled(PATIENCE_MS, signal, () => statObject(member, reportOf(2008))),
    );
  }
}
