import { formatNamespace, parseNamespace } from '#names';
import { Problem } from '#problem';
import { Client, CORE } from '../client.js';
import { objectPath, type Remote } from '../remote-path.js';
import { type Revocation, revokeAtHome } from './revocation.js';

/** A namespace, short or in full. Its owners are users of its own domain. */
function ownNamespace(client: Client, namespace: string): string {
  const home = client[CORE].home().name;
  const parsed = parseNamespace(namespace, home);
  if (parsed.domain === home) return formatNamespace(parsed);
  throw new Problem(
    'forbidden',
    `Only its owners may do this to ${formatNamespace(parsed)}. Sign in at ${parsed.domain} as one.`,
  );
}

/** Shuts every credential issued until now out of one object, or out of a `folder/` and all in it. */
export async function revokeObject(client: Client, remote: Remote): Promise<Revocation> {
  const { namespace, name } = objectPath(remote);
  return revokeAtHome(client, 'revokeObject', {
    namespace: ['String!', ownNamespace(client, namespace)],
    object: ['String!', name],
  });
}

/** Revokes all that was issued to a user until now. Without a namespace, it is for administrators and for oneself. */
export async function revokeSubject(client: Client, subject: string, namespace?: string): Promise<Revocation> {
  return revokeAtHome(client, 'revokeSubject', {
    subject: ['String!', subject],
    namespace: ['String', namespace === undefined ? null : ownNamespace(client, namespace)],
  });
}

/** Revokes every credential issued for a namespace until now. */
export async function revokeNamespace(client: Client, namespace: string): Promise<Revocation> {
  return revokeAtHome(client, 'revokeNamespace', { namespace: ['String!', ownNamespace(client, namespace)] });
}

/** New credentials get a new key. Those under the old one last until they expire, unless it is `immediate`. */
export async function rotateNamespaceKey(
  client: Client,
  namespace: string,
  { immediate = false }: { immediate?: boolean } = {},
): Promise<Revocation> {
  return revokeAtHome(client, 'rotateNamespaceKey', {
    namespace: ['String!', ownNamespace(client, namespace)],
    immediate: ['Boolean', immediate],
  });
}
