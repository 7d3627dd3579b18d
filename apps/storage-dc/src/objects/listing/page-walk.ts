import type { Access, Authorized } from '#capability';
import type { Asker } from '../../enforcement/fairness/asker.js';
import type { Catalog, Span } from '../../storage/catalog/catalog.js';
import type { StoredObject } from '../../storage/catalog/stored-object.js';
import { afterFolder, justAfter, precedes, spansOf } from './spans.js';

export interface PageRequest {
  prefix: string;
  /** Gives each folder below the prefix in place of what is in it. */
  byFolder: boolean;
  limit: number;
}

/** The work that a page may do, counted in rows read. Queries count too. */
const BUDGET = 20_000;
const QUERY_COST = 20;
const MIN_BATCH = 100;
const MAX_BATCH = 1001;

/** Fills one page of a listing. Where the chain hides much, the page may be short or empty without being the last. */
export class PageWalk {
  readonly objects: StoredObject[] = [];
  readonly folders: string[] = [];
  private readonly authorized: Authorized<'list'>;
  private readonly hasMatchedEnough: () => boolean;
  private spent = 0;

  /** Every name before `position` has been dealt with. */
  constructor(
    private readonly catalog: Catalog,
    private readonly access: Access,
    private readonly asker: Asker,
    private readonly request: PageRequest,
    private position: string,
  ) {
    this.authorized = access.authorizeListing(request.prefix);
    this.hasMatchedEnough = asker.pageBudget();
  }

  /** Gives the position at which the next page starts, unless this is the last. */
  async run(): Promise<string | undefined> {
    for (const { from, to } of spansOf(this.access.listingRanges(this.request.prefix))) {
      if (precedes(this.position, from)) this.position = from;
      if (precedes(this.position, to) && !(await this.walk(to))) return this.position;
    }
    return undefined;
  }

  /** Answers whether the page has got as far as `to`. */
  private async walk(to: string): Promise<boolean> {
    for (let batch = Math.max(MIN_BATCH, this.room() + 1); this.spent < BUDGET; batch = MAX_BATCH) {
      const rows = await this.read({ from: this.position, to }, batch, this.request.byFolder);
      for (const row of rows) if (this.spent >= BUDGET || !(await this.take(row, to))) return false;
      if (rows.length < batch) return true;
    }
    return false;
  }

  /** Answers `false` if the row is left for the next page. */
  private async take(row: StoredObject, to: string): Promise<boolean> {
    const slash = this.request.byFolder ? row.name.indexOf('/', this.request.prefix.length) : -1;
    if (slash >= 0) return this.takeFolder(row.name.slice(0, slash + 1), row, to);
    if (await this.mayList(row)) {
      if (this.room() === 0) return false;
      this.objects.push(row);
    }
    this.position = justAfter(row.name);
    return true;
  }

  private async takeFolder(folder: string, first: StoredObject, to: string): Promise<boolean> {
    const after = afterFolder(folder);
    const end = precedes(after, to) ? after : to;
    await this.asker.consider(folder);
    if (this.hasMatchedEnough()) this.spent = BUDGET;
    const shown =
      this.access.folderVisibility(folder) === 'shown' ||
      (await this.mayList(first)) ||
      (await this.findListable(first, end));
    if (shown === undefined || (shown && this.room() === 0)) return false;
    if (shown) this.folders.push(folder);
    // A later span may reach into a folder that this one did not show.
    if (shown || end === after) this.position = after;
    return true;
  }

  /** Looks on from a hidden row for one that may be listed. `undefined` if the budget ran out first. */
  private async findListable(hidden: StoredObject, to: string): Promise<boolean | undefined> {
    this.position = justAfter(hidden.name);
    for (let batch = MIN_BATCH; this.spent < BUDGET; batch = MAX_BATCH) {
      const rows = await this.read({ from: this.position, to }, batch, false);
      for (const row of rows) {
        if (this.spent >= BUDGET) return undefined;
        if (await this.mayList(row)) return true;
        this.position = justAfter(row.name);
      }
      if (rows.length < batch) return false;
    }
    return undefined;
  }

  private async read(span: Span, limit: number, byFolder: boolean): Promise<StoredObject[]> {
    const rows = await this.catalog[byFolder ? 'scanLevel' : 'scan'](this.authorized, span, limit);
    this.spent += QUERY_COST + rows.length;
    return rows;
  }

  private async mayList(row: StoredObject): Promise<boolean> {
    if (this.asker.hasPatterns) await this.asker.consider(row.name);
    if (this.hasMatchedEnough()) this.spent = BUDGET;
    return this.access.mayList(row);
  }

  private room(): number {
    return this.request.limit - this.objects.length - this.folders.length;
  }
}
