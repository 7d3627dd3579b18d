import { once } from 'node:events';
import { openSync } from 'node:fs';
import { join } from 'node:path';
import { pino } from 'pino';
import { startEmbeddedPostgres } from '#embedded-postgres';
import { createLog, type Log } from '#service';
import type { OutputOptions } from '../../program/command.js';
import { note, printResult } from '../../program/terminal/output.js';
import { ServiceHost } from '../serve/service-host.js';
import { DCS, DOMAINS, SOUTH } from './cast.js';
import type { DemoFolder } from './demo-folder.js';
import { planOf } from './plans.js';
import { addressAt } from './ports.js';
import { northFingerprint } from './prepare.js';
import { setUpFederation } from './set-up-federation.js';
import { createDc, fillNamespace } from './set-up-storage.js';
import { takeTour } from './tour.js';
import { welcome } from './welcome.js';

const STOP_GRACE_MS = 1000;

function logTo(file: string): Log {
  const destination = pino.destination({ dest: openSync(file, 'a', 0o600), sync: true });
  // A full disk must not end the services by way of their log.
  return createLog(
    'info',
    destination.on('error', () => undefined),
  );
}

async function start(host: ServiceHost, folder: DemoFolder, databaseUrl: string, signal: AbortSignal): Promise<void> {
  const log = logTo(folder.logFile);
  const unfinished = !folder.state.setUp;
  for (const domain of DOMAINS) {
    signal.throwIfAborted();
    const firstAdministrator = { name: 'admin', password: folder.state.passwords[`admin@${domain}`] };
    await host.startControlServices(planOf(domain, folder.state, databaseUrl, log), { uas: { firstAdministrator } });
  }
  await folder.update({ fingerprint: await northFingerprint(folder) });
  if (unfinished) {
    await setUpFederation(folder);
    for (const id of DCS) await createDc(folder, id);
  }
  for (const id of DCS) {
    signal.throwIfAborted();
    await host.startDc(
      planOf(SOUTH, folder.state, databaseUrl, log),
      id,
      addressAt(folder.state.ports[`south.${id}`]),
      {
        blobs: { directory: join(folder.path, 'blobs', id) },
        enrolmentToken: folder.state.enrolmentTokens?.[id],
        s3: { port: folder.state.ports[`south.${id}.s3`] },
      },
    );
  }
  if (unfinished) {
    await fillNamespace(folder, signal);
    await folder.update({ setUp: true, enrolmentTokens: undefined });
  }
}

async function serve(folder: DemoFolder, options: OutputOptions, signal: AbortSignal): Promise<void> {
  const tour = await takeTour(folder, signal);
  signal.throwIfAborted();
  try {
    await folder.publish();
    const summary = { file: folder.manifestFile, log: folder.logFile, domains: folder.domains, tour };
    // The services are of use even if nobody reads this.
    await printResult(options, summary, welcome(folder, tour)).catch(() => undefined);
    if (!signal.aborted) await once(signal, 'abort');
  } finally {
    await folder.withdraw();
  }
}

/** Runs the demo until `signal` stops it, which is its normal end. */
export async function runDemo(folder: DemoFolder, options: OutputOptions, signal: AbortSignal): Promise<void> {
  if (!options.json) note(`${folder.state.setUp ? 'Starting' : 'Setting up'} the demo in ${folder.path}…`);
  const url = process.env.HANSA_DATABASE_URL;
  const database = url
    ? { url, stop: undefined }
    : await startEmbeddedPostgres({ directory: join(folder.path, 'postgres') });
  const host = new ServiceHost();
  try {
    await start(host, folder, database.url, signal);
    await serve(folder, options, signal);
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    await host.stop(STOP_GRACE_MS).finally(() => database.stop?.());
  }
}
