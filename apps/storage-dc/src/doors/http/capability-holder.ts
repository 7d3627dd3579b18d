import type { Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import type { FastifyRequest } from 'fastify';
import { readProof, TLS_EXPORTER } from '#capability';
import { unixNow } from '#federation';
import { Problem } from '#problem';
import type { AccessRule, ServiceSettings } from '#service';
import type { Replica } from '#service-api';
import { Placement } from '../../control/placement/placement.js';
import { visitOf } from '../../enforcement/access-log/access-record.js';
import type { EnforcementPoint, Permit } from '../../enforcement/enforcement-point.js';
import type { DataRequest } from './data-request.js';
import { redirectTo } from './redirect.js';
import { speaksWebDav } from './speaks-webdav.js';
import { parseTarget, type Target } from './target.js';

export interface Admitted extends Target {
  permit: Permit;
}

/** A WebDAV request for a namespace that another DC serves. */
export interface Relayed {
  elsewhere: Replica;
}

function exporterOf(socket: Socket): Buffer | undefined {
  if (!(socket instanceof TLSSocket) || socket.getProtocol() !== 'TLSv1.3') return undefined;
  return socket.exportKeyingMaterial(TLS_EXPORTER.length, TLS_EXPORTER.label, Buffer.alloc(0));
}

/** The rule of a `/data` route: the enforcement point admits the request before any of its body is read. */
export function capabilityHolder(
  point: EnforcementPoint,
  settings: ServiceSettings,
  placement: Placement,
  kindOf: (request: FastifyRequest) => Pick<DataRequest, 'when' | 'operation' | 'lists'>,
): AccessRule<Admitted | Relayed> {
  const own = new URL(settings.url);
  const scheme = own.protocol === 'https:' ? 'https' : 'http';
  const isOwnAuthority = (authority: string): boolean => authority === own.host;
  return {
    name: 'capability holder',
    async authenticate(request: FastifyRequest) {
      const { method, url, headers, socket } = request;
      const target = parseTarget(method, url);
      const { when, operation, lists } = kindOf(request);
      // It would be recorded as a listing.
      if (target.listing && when !== undefined && !lists)
        throw new Problem('invalid_request', `A listing takes no ${when}. Put the object's name in the path.`);
      const elsewhere = placement.elsewhere(target.namespace);
      const isDav = speaksWebDav(request);
      if (elsewhere && isDav) return { elsewhere };
      if (elsewhere) throw redirectTo(elsewhere, request);
      // Behind a proxy, this connection is not the client's.
      const exporter = (): Buffer | undefined => (settings.behindProxy ? undefined : exporterOf(socket));
      const proved = point.prove(() =>
        readProof({ method, target: url, headers }, { now: unixNow(), scheme, isOwnAuthority, exporter }),
      );

      const permit = await point.admit(
        proved,
        visitOf(request, {
          door: isDav ? 'webdav' : 'rest',
          namespace: target.namespace,
          name: target.name,
          operation: target.listing && !lists ? 'list' : operation,
        }),
        headers['hansa-identity']?.toString(),
      );
      return { namespace: target.namespace, name: target.name, listing: target.listing, permit };
    },
  };
}
