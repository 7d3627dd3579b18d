import { Injectable } from '@nestjs/common';
import { foldersAbove, isFolder, isObjectName, quote } from '#names';
import { Problem, isProblem } from '#problem';
import { permitFor, type Permit } from '../../enforcement/enforcement-point.js';
import { ObjectLister, type Listing } from '../../objects/listing/object-lister.js';
import { PageWalk } from '../../objects/listing/page-walk.js';
import { Catalog } from '../../storage/catalog/catalog.js';
import { LastAccess } from '../../storage/catalog/last-access.js';
import { Lookups } from '../../storage/catalog/lookups.js';
import type { StoredObject } from '../../storage/catalog/stored-object.js';

const PAGE = 1000;

/** What a WebDAV URL stands for. A folder exists if it has a marker, or anything in it. */
export interface DavResource {
  /** With its `/` if it is a folder. */
  name: string;
  /** For a folder, its marker. */
  object?: StoredObject;
}

export function isCollection({ name }: Pick<DavResource, 'name'>): boolean {
  return name === '' || isFolder(name);
}

export function asFolder(name: string): string {
  return isCollection({ name }) ? name : `${name}/`;
}

/** The catalog's flat names, as the tree that WebDAV expects, and as far as a chain may see it. */
@Injectable()
export class Tree {
  constructor(
    private readonly lookups: Lookups,
    private readonly catalog: Catalog,
    private readonly lastAccess: LastAccess,
    private readonly lister: ObjectLister,
  ) {}

  /** `undefined` if it is not there, or may not be seen. */
  async find(permit: Permit, name: string): Promise<DavResource | undefined> {
    if (name === '') return { name };
    const object = await this.visible(permit, name);
    if (object) return { name, object };
    const folder = asFolder(name);
    if (!isObjectName(folder)) return undefined;
    const marker = folder === name ? undefined : await this.visible(permit, folder);
    if (marker) return { name: folder, object: marker };
    return (await this.showsFolder(permit, folder)) ? { name: folder } : undefined;
  }

  /** Throws what a HEAD of the name would. */
  async get(permit: Permit, name: string): Promise<DavResource> {
    const found = await this.find(permit, name);
    if (found) return found;
    const access = permit.access();
    const folder = asFolder(name);
    if (!access.coversName('head', name) && !access.coversName('head', folder)) throw access.missing('head', name);
    throw access.missing('head', access.coversName('head', name) ? name : folder);
  }

  async requireParent(permit: Permit, name: string): Promise<void> {
    const parent = foldersAbove(name).at(-1) ?? '';
    if (!(await this.find(permit, parent)))
      throw new Problem('conflict', `There is no folder ${quote(parent)}. Make it first.`);
  }

  /** What is directly in a folder, a page at a time. */
  async *members(permit: Permit, folder: string): AsyncGenerator<DavResource[]> {
    for await (const { objects, folders } of this.pages(permit, folder, true)) {
      const inside = await Promise.all(
        folders.map(async (name) => ({ name, object: await this.visible(permit, name) })),
      );
      yield [
        ...inside,
        ...objects.filter(({ name }) => name !== folder).map((object) => ({ name: object.name, object })),
      ];
    }
  }

  async *pages(permit: Permit, prefix: string, byFolder: boolean): AsyncGenerator<Listing> {
    for (let cursor: string | undefined | null; cursor !== null;) {
      const page: Listing = await this.lister.list(
        permitFor(permit, prefix, 'list'),
        { prefix, byFolder, limit: PAGE },
        cursor,
      );
      cursor = page.cursor;
      yield page;
    }
  }

  private async visible(permit: Permit, name: string): Promise<StoredObject | undefined> {
    await this.lastAccess.settleFor(permit.access());
    const object = await this.lookups.find(permit.visit.namespace, name);
    await permit.asker.consider(name);
    try {
      return object && permit.access().authorize('head', object) && object;
    } catch (error) {
      if (isProblem(error, 'out_of_scope')) return undefined;
      throw error;
    }
  }

  private async showsFolder(permit: Permit, folder: string): Promise<boolean> {
    const access = permit.access();
    if (access.coversName('head', folder)) return this.catalog.holdsFolder(access.namespace, folder);
    if (access.listingRanges(folder).length === 0) return false;
    const walk = new PageWalk(this.catalog, access, permit.asker, { prefix: folder, byFolder: true, limit: 1 }, '');
    return (await walk.run()) !== undefined || walk.objects.length + walk.folders.length > 0;
  }
}
