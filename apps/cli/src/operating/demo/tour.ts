import { finished } from 'node:stream/promises';
import { decodeJwt } from 'jose';
import { z } from 'zod';
import { type Client, getAssertion, getCredential, getObject, inspect, rulesFor } from '#client';
import { isProblem } from '#problem';
import { withClient } from '../../program/connect.js';
import { formatSize, formatTime } from '../../program/terminal/format.js';
import { actingAs, onceSettled } from './acting.js';
import { FEDSTORE, NAMESPACE, NORTH, reportOf, SOUTH } from './cast.js';
import type { DemoFolder } from './demo-folder.js';

const PATIENCE_MS = 2000;

export interface Tour {
  /** What happened, as far as it went. */
  steps: { title: string; outcome: string }[];
  failure?: { code: string; detail: string };
}

async function download(member: Client, { steps }: Tour, signal: AbortSignal): Promise<void> {
  steps.push({ title: 'Sign in', outcome: `north's UAS checked the password. South never sees it.` });

  const vgroups = z
    .array(z.string())
    .catch([])
    .parse(decodeJwt(await getAssertion(member, SOUTH)).vgroups);
  const groups = vgroups.join(', ') || 'no virtual group that south is in';
  steps.push({ title: 'Assertion', outcome: `north signed, for south alone: member is in ${groups}.` });

  const request = { namespace: NAMESPACE, rules: rulesFor(`${FEDSTORE}/reports/`) };
  const credential = await onceSettled(PATIENCE_MS, signal, () => getCredential(member, request));
  const { operations, exp } = inspect(credential.chain);
  const allowed = `${operations.join(', ')} under reports/ until ${formatTime(exp)}`;
  steps.push({ title: 'Credential', outcome: `south checked its grants, and allowed ${allowed}.` });

  const { name, size } = await withClient({ credential }, async (holder) => {
    const { object, body } = await getObject(holder, reportOf(2008), { signal });
    await finished(body.resume());
    return object;
  });
  const sent = `${name} (${formatSize(size)}, SHA-256 verified)`;
  steps.push({ title: 'Download', outcome: `south's DC checked the credential by itself, and sent ${sent}.` });
}

/** Has north's member download a report from south. The user may have changed things so that it is refused. */
export async function takeTour(folder: DemoFolder, signal: AbortSignal): Promise<Tour> {
  const tour: Tour = { steps: [] };
  try {
    await actingAs(folder, 'member', NORTH, (member) => download(member, tour, signal));
  } catch (error) {
    if (!isProblem(error)) throw error;
    tour.failure = { code: error.code, detail: error.message };
  }
  return tour;
}
