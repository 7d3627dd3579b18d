import type { Log } from '#service';
import type { DomainPlan } from '../serve/domain-plan.js';
import { type DemoDomain, NORTH, SOUTH, WEST } from './cast.js';
import type { DemoState } from './demo-folder.js';
import { addressAt } from './ports.js';

/** Seven services, each with this many connections and one that listens, stay well within PostgreSQL's usual 100. */
const POOL_SIZE = 7;

export function planOf(domain: DemoDomain, { id, ports, keys }: DemoState, databaseUrl: string, log: Log): DomainPlan {
  const services = {
    [NORTH]: { uas: addressAt(ports['north.uas']) },
    [WEST]: { uas: addressAt(ports['west.uas']) },
    [SOUTH]: {
      uas: addressAt(ports['south.uas']),
      aas: addressAt(ports['south.aas']),
      securityManager: addressAt(ports['south.securityManager']),
    },
  };
  return {
    domain,
    services: services[domain],
    database: { url: databaseUrl, schemaPrefix: `demo_${id}_${domain.replace('.example', '')}`, poolSize: POOL_SIZE },
    masterKey: Buffer.from(keys[domain].masterKey, 'base64url'),
    serviceSecret: Buffer.from(keys[domain].serviceSecret, 'base64url'),
    allowedPrivateRanges: ['127.0.0.0/8'],
    log,
  };
}
