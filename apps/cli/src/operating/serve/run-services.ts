import cluster from 'node:cluster';
import { once } from 'node:events';
import { resolve } from 'node:path';
import { pino } from 'pino';
import type { AasOptions } from '#aas';
import { EMBEDDED_CONNECTIONS, startEmbeddedPostgres } from '#embedded-postgres';
import { createLog, Jobs, type Log, type ServiceName, type TlsSettings } from '#service';
import type { OutputOptions } from '../../program/command.js';
import { printResult } from '../../program/terminal/output.js';
import { type Layout, layOut } from '../configuration/layout.js';
import { loadConfiguration, type LoadedConfiguration } from '../configuration/load.js';
import { misconfigured } from '../configuration/problem.js';
import { DcWorkers, workUntilStopped } from './dc-workers.js';
import type { Address, DomainPlan } from './domain-plan.js';
import { type CertificateSource, issuedCertificate, suppliedCertificate } from './server-certificate.js';
import { ServiceHost } from './service-host.js';

const CERTIFICATE_CHECK_MS = 2000;

interface ServeRequest extends OutputOptions {
  file?: string;
  services: ServiceName[];
  workers?: number;
}

interface Surroundings {
  databaseUrl: string;
  tls?: TlsSettings;
  log: Log;
}

function certificateSource(
  { configuration, files }: LoadedConfiguration,
  { local }: Layout,
): CertificateSource | undefined {
  const { tls, ca } = configuration;
  const urls = local.filter(({ secure }) => secure).map(({ url }) => url);
  if (urls.length === 0) return undefined;
  return tls ? suppliedCertificate(tls, files) : ca && issuedCertificate(ca, urls);
}

/** A section without the settings that say where its service is. */
function optionsIn<Section extends object>(section: Section, ...others: string[]): Section {
  const left = Object.entries(section).filter(([key]) => !['port', 'url', ...others].includes(key));
  return Object.fromEntries(left) as Section;
}

async function start(
  host: ServiceHost,
  { configuration, given }: LoadedConfiguration,
  layout: Layout,
  { databaseUrl, tls, log }: Surroundings,
): Promise<void> {
  const addresses: Partial<Record<ServiceName, Address>> = {};
  for (const { name, secure, ...address } of layout.local) addresses[name] = { ...address, ...(secure && { tls }) };
  const { dc, ...services } = addresses;
  const { uas, aas, securityManager } = layout.urls;
  const { ca, trustedCas, database } = configuration;
  const plan: DomainPlan = {
    ...configuration,
    services,
    elsewhere: { uas, ...(aas && { aas }), ...(securityManager && { securityManager }) },
    database: { ...database, url: databaseUrl },
    trustedCas: ca ? [ca.certificate, ...trustedCas] : trustedCas,
    log,
  };
  await host.startControlServices(plan, {
    uas: { ...optionsIn(given.uas ?? {}), ca: given.ca },
    aas: optionsIn(given.aas ?? {}) as AasOptions,
    securityManager: optionsIn(given.securityManager ?? {}),
  });
  if (dc && given.dc && configuration.dc) await host.startDc(plan, configuration.dc.id, dc, optionsIn(given.dc, 'id'));
}

function keepCertificateFresh(host: ServiceHost, source: CertificateSource, first: TlsSettings, log: Log): Jobs {
  const jobs = new Jobs(log);
  let served = first;
  jobs.every('server certificate', CERTIFICATE_CHECK_MS, async () => {
    const current = await source();
    if (current === served) return;
    host.replaceCertificate((served = current));
    log.info({}, 'Serving a new certificate');
  });
  return jobs;
}

function checkWorkers(workers: number, { configuration: { database } }: LoadedConfiguration, { local }: Layout): void {
  if (!local.some(({ name }) => name === 'dc'))
    throw misconfigured('--workers is for a DC, and none is to run here. Leave it out.');
  const needed = (workers + local.length - 1) * (database.poolSize + 1);
  if (database.url === undefined && needed > EMBEDDED_CONNECTIONS) {
    throw misconfigured(
      `${workers} workers may need ${needed} connections, and the embedded database allows ${EMBEDDED_CONNECTIONS}. ` +
        'Use fewer, lower database.poolSize, or use a PostgreSQL of your own.',
    );
  }
}

/** Runs the services until `signal` stops them, which is their normal end. */
export async function runServices(request: ServeRequest, signal: AbortSignal): Promise<void> {
  const loaded = loadConfiguration(request.file, process.env);
  const { domain, database, logLevel, stopSeconds } = loaded.configuration;
  const layout = layOut(loaded.configuration, request.services);
  // A full disk or a closed pipe must not end the services by way of their log.
  const log = createLog(
    logLevel,
    pino.destination({ dest: 2, sync: true }).on('error', () => undefined),
  );
  const { workers = 1 } = request;
  if (workers > 1) checkWorkers(workers, loaded, layout);
  const source = certificateSource(loaded, layout);
  const tls = await source?.();
  const postgres =
    database.url === undefined
      ? await startEmbeddedPostgres({ directory: resolve(loaded.folder, database.directory) })
      : { url: database.url, stop: undefined };
  const host = new ServiceHost();
  const dcWorkers = workers > 1 ? new DcWorkers(request.file, postgres.url, log) : undefined;
  const here = { ...layout, local: layout.local.filter(({ name }) => !dcWorkers || name !== 'dc') };
  let renewal: Jobs | undefined;
  try {
    if (signal.aborted) return;
    await start(host, loaded, here, { databaseUrl: postgres.url, tls, log });
    await dcWorkers?.start(workers);
    renewal = source && tls && keepCertificateFresh(host, source, tls, log);
    const urls = Object.fromEntries(layout.local.map(({ name, url }) => [name, url]));
    const lines = [`${domain} is ready.`, ...layout.local.map(({ name, url }) => `  ${name.padEnd(17)}${url}`)];
    // The services are of use even if nobody reads this.
    if (!cluster.worker) await printResult(request, { domain, urls }, lines).catch(() => undefined);
    await Promise.race([aborted(signal), ...(cluster.worker ? [workUntilStopped(cluster.worker)] : [])]);
    log.info({ domain }, 'Stopping');
  } finally {
    await renewal?.stop();
    await dcWorkers?.stop();
    await host.stop(stopSeconds * 1000).finally(() => postgres.stop?.());
    // The channel to the primary would keep a worker alive.
    cluster.worker?.disconnect();
  }
}

async function aborted(signal: AbortSignal): Promise<void> {
  if (!signal.aborted) await once(signal, 'abort');
}
