import type { Selector, VerifiedChain } from '#capability';
import { isFolder, parseObjectName } from '#names';
import { Problem } from '#problem';
import { EnforcementPoint, type Permit } from '../../enforcement/enforcement-point.js';
import { percentDecoded } from '../http/target.js';

/** A request that has shown a share link's secret. */
export interface OpenedLink {
  secret: string;
  chain: VerifiedChain;
  /** The object or folder that the link opens at. */
  root: string;
  /** What the request names below `root`, decoded. */
  below: string;
  /** The object's or folder's whole name. */
  name: string;
  query: URLSearchParams;
  ticket?: string;
  /** Set once the request is admitted. */
  permit?: Permit;
}

export interface AdmittedLink extends OpenedLink {
  permit: Permit;
}

export function namesFolder(name: string): boolean {
  return name === '' || isFolder(name);
}

export function lastSegment(name: string): string {
  return name.replace(/\/$/, '').split('/').at(-1) ?? '';
}

export function pathOf({ secret }: Pick<OpenedLink, 'secret'>, below = ''): string {
  return `/s/${secret}${below === '' ? '' : '/'}${below.split('/').map(encodeURIComponent).join('/')}`;
}

export function openLink(point: EnforcementPoint, url: string): OpenedLink {
  const [, secret = '', encoded = '', query] = /^\/s\/([^/?]*)\/?([^?]*)(.*)$/.exec(url) ?? [];
  const { chain, share } = point.prove(() => ({ method: 'share', secret }));
  if (!chain || !share) throw new Error('A share secret gave no link.');
  const root = share.path;
  const below = percentDecoded(encoded);
  if (below !== '' && !namesFolder(root))
    throw new Problem('not_found', 'This link is to one file. Use it with no name after it.');
  const name = below === '' ? root : parseObjectName(root + below);
  return { secret, chain, root, below, name, query: new URLSearchParams(query) };
}

/** The last person whom the service vouches for. Any other `audit` is only a delegator's claim. */
export function sharerOf({ links, subject }: VerifiedChain): string | undefined {
  return links.findLast(({ handover }) => handover !== undefined)?.audit ?? subject;
}

/** Each hand-over uses up one identity that allowed it. */
export function mayReshare({ chain: { links }, permit }: AdmittedLink): boolean {
  const allowed = links.filter(({ identity, reshare }) => identity !== undefined && reshare).length;
  const used = links.filter(({ handover }) => handover !== undefined).length;
  return permit.identity !== undefined && allowed > used && links.every(({ delegable }) => delegable);
}

/** Whether to offer an upload in this folder. Each file is decided when it comes. */
export function offers({ chain, name: folder }: OpenedLink, operation: 'create' | 'update'): boolean {
  const reaches = ({ under = '', name = folder }: Selector = {}): boolean =>
    name.startsWith(folder) && (under === '' || folder.startsWith(under.replace(/\/?$/, '/')));
  return chain.links.every(({ rules }) =>
    rules.some(({ ops, objects }) => ops.includes(operation) && reaches(objects)),
  );
}
