import { Injectable } from '@nestjs/common';
import type { NamespaceKey, Revocations } from '#capability';
import { unixNow } from '#federation';
import { foldersAbove, quote } from '#names';
import { Problem } from '#problem';
import type { LinkedFile } from '#service-api';
import { StorageDcConfiguration } from '../../settings/options.js';
import { type Change, type Kind, KINDS, type Values } from './entries.js';
import { earlier, FLOORS, REVOCATIONS } from './lasting.js';

/** This process's copy of what the Security Manager posts: keys, revocations, placement and share links. */
@Injectable()
export class Bulletin implements Revocations {
  private readonly held = Object.fromEntries(KINDS.map((kind) => [kind, new Map()])) as {
    [K in Kind]: Map<string, Values[K]>;
  };
  private readonly unknown = new Set<string>();
  /** The entries of links to one file, by handle. One whose link is revoked can do no harm here. */
  private readonly linked = new Map<string, Values['share']>();
  private contactAt = 0;

  constructor(private readonly configuration: StorageDcConfiguration) {}

  /** It is synchronous, so no request sees half of a page. */
  apply(changes: readonly Change[], snapshot: boolean): void {
    const tightened = changes.map((change) => ({ ...change, value: this.tightened(change) }));
    if (snapshot) this.clearFor(changes);
    for (const { key, kind, id, value } of tightened) {
      this.unknown.delete(key);
      const held: Map<string, unknown> | undefined = kind && this.held[kind];
      if (value === undefined) held?.delete(id);
      else if (held) held.set(id, value);
      else this.unknown.add(key);
      const share = kind === 'share' ? this.held.share.get(id) : undefined;
      if (share?.file) this.linked.set(share.file.handle, share);
    }
  }

  get<K extends Kind>(kind: K, id: string): Values[K] | undefined {
    return this.held[kind].get(id);
  }

  all<K extends Kind>(kind: K): ReadonlyMap<string, Values[K]> {
    return this.held[kind];
  }

  /** The files that share links among these are bound to. */
  linkedFiles(handles: readonly string[]): LinkedFile[] {
    return this.linked.size === 0 ? [] : handles.flatMap((handle) => this.linked.get(handle)?.file ?? []);
  }

  /** Notes a moment at which this copy was whole. */
  confirm(at: Date): void {
    this.contactAt = at.getTime();
  }

  forgetExpiredBefore(time: number): void {
    for (const held of [...Object.values(this.held), this.linked]) {
      for (const [id, value] of held) if ('exp' in value && value.exp < time) held.delete(id);
    }
  }

  /** Throws unless this copy can be relied on. */
  checkCurrent(): void {
    if (this.unknown.size > 0) {
      const [key = ''] = this.unknown;
      throw new Problem(
        'revocations_stale',
        `This DC cannot read an entry of the kind ${quote(key.split('/')[0] ?? '')} from its Security Manager, and it may be a revocation. Use another DC, and ask this one's operator to upgrade it.`,
      );
    }
    const { maxRevocationAgeSeconds } = this.configuration;
    if (Math.abs(Date.now() - this.contactAt) > maxRevocationAgeSeconds * 1000) {
      throw new Problem(
        'revocations_stale',
        `This DC has not heard from its Security Manager for over ${maxRevocationAgeSeconds} seconds, so it cannot tell what is revoked. Use another DC, or try again when the Security Manager is back.`,
      );
    }
  }

  namespaceKey(namespace: string, keyId: string): NamespaceKey | undefined {
    const key = this.held.namespace.get(namespace)?.keys.get(keyId);
    return key && { secret: key.secret, retired: key.retiresAt !== null && key.retiresAt <= unixNow() };
  }

  isRevoked(handle: string): boolean {
    return this.held.revoked.has(handle);
  }

  namespaceFloor(namespace: string): number {
    return this.held.namespace.get(namespace)?.tagFloor ?? Infinity;
  }

  objectFloor(namespace: string, name: string): number {
    if (this.held['object-floor'].size === 0) return 0;
    return Math.max(...[name, ...foldersAbove(name)].map((one) => this.floor('object-floor', namespace, one)));
  }

  subjectFloor(namespace: string, subject: string): number {
    return this.floor('subject-floor', namespace, subject);
  }

  private tightened({ kind, id, value }: Change): unknown {
    if (value === undefined) return value;
    if (kind === 'object-floor' || kind === 'subject-floor') {
      const last = this.held[kind].get(id);
      return last && last.floor > (value as Values[typeof kind]).floor ? last : value;
    }
    const last = kind === 'namespace' && this.held.namespace.get(id);
    if (!last) return value;
    const { tagFloor, keys } = value as Values['namespace'];
    const retiring = [...keys].map(
      ([keyId, key]) =>
        [keyId, { ...key, retiresAt: earlier(key.retiresAt, last.keys.get(keyId)?.retiresAt) }] as const,
    );
    return { tagFloor: Math.max(tagFloor, last.tagFloor), keys: new Map(retiring) };
  }

  /** Leaves only what outlasts a snapshot. */
  private clearFor(snapshot: readonly Change[]): void {
    const lasting: readonly Kind[] = [...REVOCATIONS, ...FLOORS];
    for (const kind of KINDS) if (!lasting.includes(kind)) this.held[kind].clear();
    this.unknown.clear();
    const namespaces = new Set(
      snapshot.filter(({ kind }) => kind === 'placement' || kind === 'namespace').map(({ id }) => id),
    );
    for (const floors of FLOORS.map((kind) => this.held[kind])) {
      for (const id of floors.keys()) if (!namespaces.has(id.split('/')[0] ?? '')) floors.delete(id);
    }
  }

  private floor(kind: 'object-floor' | 'subject-floor', namespace: string, name: string): number {
    const floors = this.held[kind];
    return floors.size === 0 ? 0 : (floors.get(`${namespace}/${name}`)?.floor ?? 0);
  }
}
