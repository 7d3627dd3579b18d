import { isIPv6 } from 'node:net';
import { isLoopback } from '#outbound';
import type { ControlService, ServiceName } from '#service';
import { variableName } from './environment.js';
import { misconfigured } from './problem.js';
import type { Configuration } from './schema.js';
import { SECTION_OF } from './service-names.js';

const SERVICES = Object.values(SECTION_OF);
const CALLS: Record<ServiceName, ControlService[]> = {
  uas: [],
  aas: ['uas'],
  securityManager: ['uas', 'aas'],
  dc: ['securityManager'],
};

interface LocalService {
  name: ServiceName;
  host: string;
  port: number;
  url: string;
  /** Whether it terminates TLS itself. */
  secure: boolean;
}

export interface Layout {
  local: LocalService[];
  urls: Partial<Record<ServiceName, string>>;
}

function named(...path: string[]): string {
  return `${path.join('.')} (${variableName(path)})`;
}

function urlOf({ host, tls, ...sections }: Configuration, name: ServiceName): string | undefined {
  const { url, port } = sections[name] ?? {};
  if (url !== undefined || port === undefined) return url;
  const scheme = isLoopback(host) && !tls ? 'http' : 'https';
  return new URL(`${scheme}://${isIPv6(host) ? `[${host}]` : host}:${port}`).origin;
}

function listenAddress({ listen, host, behindProxy }: Configuration): string {
  if (listen !== undefined) return listen;
  if (isLoopback(host)) return host;
  if (behindProxy) return '127.0.0.1';
  return isIPv6(host) ? '::' : '0.0.0.0';
}

function localService(configuration: Configuration, name: ServiceName, { urls }: Layout): LocalService {
  const { tls, ca, behindProxy, serviceSecret } = configuration;
  const port = configuration[name]?.port;
  const url = urls[name];
  if (port === undefined || url === undefined) throw misconfigured(`To run ${name} here, set ${named(name, 'port')}.`);
  const absent = CALLS[name].find((other) => urls[other] === undefined);
  if (absent) throw misconfigured(`${name} needs ${absent}. Set ${named(absent, 'port')} or ${named(absent, 'url')}.`);
  if (name !== 'dc' && !serviceSecret) throw misconfigured(`${name} needs ${named('serviceSecret')}.`);
  const secure = behindProxy ? tls !== undefined : url.startsWith('https:');
  if (secure && !tls && !ca) {
    throw misconfigured(`${url} needs a certificate. Set tls or ca, or behindProxy if a proxy terminates TLS.`);
  }
  return { name, host: listenAddress(configuration), port, url, secure };
}

/** Where the domain's services are, and which run here: those `wanted`, or else all that have a port. */
export function layOut(configuration: Configuration, wanted: readonly ServiceName[] = []): Layout {
  const layout: Layout = { local: [], urls: {} };
  for (const name of SERVICES) {
    const url = urlOf(configuration, name);
    if (url !== undefined) layout.urls[name] = url;
    else if (configuration[name])
      throw misconfigured(`Set ${named(name, 'port')}, or ${name}.url if it runs elsewhere.`);
  }
  for (const name of SERVICES) {
    if (wanted.length > 0 ? !wanted.includes(name) : configuration[name]?.port === undefined) continue;
    const service = localService(configuration, name, layout);
    const rival = layout.local.find(({ port }) => port === service.port);
    if (rival) throw misconfigured(`${rival.name}.port and ${name}.port are both ${service.port}. Change one.`);
    layout.local.push(service);
  }
  if (layout.local.length === 0)
    throw misconfigured(`No service is to run here. Set a port, such as ${named('uas', 'port')}.`);
  return layout;
}
