import type { ControlService, Log, ServiceSettings, TlsSettings } from '#service';

export interface Address {
  host: string;
  port: number;
  url: string;
  tls?: TlsSettings;
}

/** All that a domain's services are started from. */
export interface DomainPlan extends Pick<
  ServiceSettings,
  'behindProxy' | 'trustedCas' | 'metricsToken' | 'auditRetentionDays' | 'clients'
> {
  domain: string;
  /** Those that this process runs. A domain that only has users has only a UAS. */
  services: Partial<Record<ControlService, Address>>;
  /** The URLs of those that other processes run. */
  elsewhere?: ServiceSettings['services'];
  /** Each service's schema is the prefix and its own name. */
  database: { url: string; schemaPrefix: string; poolSize: number };
  masterKey: Buffer;
  serviceSecret?: Buffer;
  allowedPrivateRanges: readonly string[];
  log: Log;
}

export const SCHEMA_OF: Record<ControlService, string> = {
  uas: 'uas',
  aas: 'aas',
  securityManager: 'security_manager',
};

export const schemaOfDc = (id: string): string => `dc_${id.replaceAll('-', '_')}`;

function serviceUrls({ services }: Pick<DomainPlan, 'services'>): ServiceSettings['services'] {
  return Object.fromEntries(Object.entries(services).map(([name, { url }]) => [name, url]));
}

function settingsAt(plan: DomainPlan, { host, port, url, tls }: Address, schema: string): ServiceSettings {
  const { domain, database, masterKey, allowedPrivateRanges, behindProxy, trustedCas, metricsToken, log } = plan;
  return {
    domain,
    listen: { host, port },
    url,
    tls,
    services: { ...plan.elsewhere, ...serviceUrls(plan) },
    database: { url: database.url, schema: `${database.schemaPrefix}_${schema}`, poolSize: database.poolSize },
    masterKey,
    allowedPrivateRanges,
    behindProxy,
    trustedCas,
    metricsToken,
    auditRetentionDays: plan.auditRetentionDays,
    clients: plan.clients,
    log,
  };
}

export function controlSettings(plan: DomainPlan, service: ControlService, address: Address): ServiceSettings {
  return { ...settingsAt(plan, address, SCHEMA_OF[service]), serviceSecret: plan.serviceSecret };
}

export function dcSettings(plan: DomainPlan, id: string, address: Address): ServiceSettings {
  return settingsAt(plan, address, schemaOfDc(id));
}
