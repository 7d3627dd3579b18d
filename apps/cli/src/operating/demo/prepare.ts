import { z } from 'zod';
import { Outbound } from '#outbound';
import { Problem } from '#problem';
import { note } from '../../program/terminal/output.js';
import { NORTH } from './cast.js';
import { DemoFolder, type DemoState } from './demo-folder.js';
import { DEFAULT_PORT, freePorts, portsFrom, requireFree } from './ports.js';

const PROBE_TIMEOUT_MS = 5000;

/** The fingerprint of whichever UAS answers at north's address. */
export async function northFingerprint(folder: DemoFolder): Promise<string> {
  const outbound = new Outbound();
  const call = { url: `${folder.domains[NORTH].uas}/.well-known/hansa`, timeoutMs: PROBE_TIMEOUT_MS };
  const answer = outbound.json(call, z.object({ fingerprint: z.string() }));
  return (await answer.finally(() => outbound.close())).fingerprint;
}

async function isRunning(folder: DemoFolder): Promise<boolean> {
  const { fingerprint } = folder.state;
  return fingerprint !== undefined && fingerprint === (await northFingerprint(folder).catch(() => undefined));
}

async function reopen(folder: DemoFolder, database: DemoState['database'], port?: number): Promise<void> {
  const { path, state } = folder;
  if (await isRunning(folder)) {
    throw new Problem(
      'conflict',
      `A demo is already running in ${path}. Use it, stop it, or start another with --dir and --port 0.`,
    );
  }
  await folder.withdraw();
  if (state.database !== database) {
    const [where, cure] = database === 'external' ? ['its own', 'Unset'] : ['an outside', 'Set'];
    throw new Problem(
      'invalid_configuration',
      `The demo in ${path} keeps its data in ${where} database. ${cure} HANSA_DATABASE_URL, or choose another --dir.`,
    );
  }
  const first = state.ports['north.uas'];
  if (port && port !== first) note(`This demo keeps its ports, from ${first}: its domains know each other by them.`);
  await requireFree(state.ports, 'Stop the program that holds it, or start another demo with --dir and --port 0.');
}

/** Opens or makes the demo's folder. What can go wrong early does so here, before the services take time to load. */
export async function prepare(path: string, port: number | undefined): Promise<DemoFolder> {
  const database = process.env.HANSA_DATABASE_URL ? 'external' : 'embedded';
  const existing = await DemoFolder.open(path);
  if (existing) {
    await reopen(existing, database, port);
    return existing;
  }
  const ports = port === 0 ? await freePorts() : portsFrom(port ?? DEFAULT_PORT);
  await requireFree(
    ports,
    'Stop the program that holds it, or add --port 0 to take free ports (npm start -- --port 0).',
  );
  const folder = await DemoFolder.create(path, ports, database);
  await folder.withdraw();
  return folder;
}
