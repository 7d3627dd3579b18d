import { isFolder, quote } from '#names';
import { Problem } from '#problem';
import { type KeptOperation, type Operation, OPERATIONS, type Rule } from '../format/vocabulary.js';
import { folderPrefix, type ObjectContent, type ObjectFacts } from '../scope/matcher.js';
import { type NameRange, reachesInto } from '../scope/name-ranges.js';
import { Scope } from '../scope/scope.js';
import type { VerifiedChain } from './verifier.js';

/** An operation, or `head`, which any operation on objects allows. */
export type Intent = Operation | 'head';

/** A version that was deleted or overwritten, with the attributes that it had then. */
interface KeptFacts extends ObjectFacts {
  /** The user who ended it. */
  endedBy: string;
}

/** `versions` stands for `undo` too. */
type KeptIntent = Exclude<KeptOperation, 'undo'>;

/** `if-not-empty`: show the folder only on finding something inside it that `mayList` accepts. */
export type FolderVisibility = 'shown' | 'if-not-empty' | 'hidden';

const AUTHORIZED = Symbol('authorized');

/** The evaluator's yes to one operation on one object. Nothing else can make one. */
export interface Authorized<I extends Intent = Intent> {
  readonly [AUTHORIZED]: true;
  readonly operation: I;
  readonly namespace: string;
  readonly name: string;
  /** Absent when bare rules allowed it. */
  readonly chain: VerifiedChain | undefined;
}

export function revoked(): Problem {
  return new Problem('revoked', 'This credential has been revoked. Get a new one.');
}

// It does not tell `create` from `update`, which would show whether the object exists.
function outOfScope(action: Intent | 'write', name: string): Problem {
  return new Problem('out_of_scope', `This request may not ${action} ${quote(name)}. Use a credential that covers it.`);
}

function keptOutOfScope(intent: KeptIntent, name: string): Problem {
  const [verb, cure] =
    intent === 'purge' ? ['purge', '"purge", which only owners get'] : ['open', '"versions" or "undo" for it'];
  return new Problem(
    'out_of_scope',
    `This request may not ${verb} what is kept of ${quote(name)}. Use a credential with ${cure}.`,
  );
}

function within(ranges: readonly NameRange[], { prefix, exact }: NameRange): NameRange[] {
  return ranges.flatMap((range) => {
    if (!range.exact && prefix.startsWith(range.prefix)) return [{ prefix, exact }];
    return (exact ? range.prefix === prefix : range.prefix.startsWith(prefix)) ? [range] : [];
  });
}

/** Step 7 of the decision: what one admitted request may do. The `authorize` methods throw their refusal. */
export class Access {
  readonly #scope: Scope;
  readonly #isRevoked: (name: string) => boolean;
  readonly #withholds: (object: ObjectFacts) => boolean;
  #listable: NameRange[] | undefined;

  constructor(
    readonly namespace: string,
    readonly chain: VerifiedChain | undefined,
    links: readonly { rules: readonly Rule[] }[],
    now: number,
    isRevoked: (name: string) => boolean,
    withholds: (object: ObjectFacts) => boolean = () => false,
  ) {
    this.#scope = new Scope(links, now);
    this.#isRevoked = isRevoked;
    this.#withholds = withholds;
  }

  /** Whether objects must come with `lastAccessAt`. */
  get needsLastAccess(): boolean {
    return this.#scope.needsLastAccess();
  }

  /** For an object that exists, and an operation that leaves its attributes alone. */
  authorize<I extends Exclude<Intent, 'create' | 'update' | 'updateMetadata' | KeptOperation>>(
    operation: I,
    object: ObjectFacts,
  ): Authorized<I> {
    this.#checkFloor(object.name);
    if (this.#withholds(object)) throw this.missing(operation, object.name);
    const allowed =
      operation === 'head'
        ? OPERATIONS.some((any) => this.#scope.covers(any, object)) || this.#scope.leadsToCreatable(object.name)
        : this.#scope.covers(operation, object);
    if (!allowed) throw outOfScope(operation, object.name);
    return this.#yes(operation, object.name);
  }

  /** The most bytes that a write may store, perhaps `Infinity`: ask before reading a body. Throws if it may not happen. */
  largestWrite(before: ObjectFacts | undefined, after: Omit<ObjectContent, 'size'>): number {
    this.#checkFloor(after.name);
    const largest = this.#scope.largestWrite(before, after);
    if (largest < 0 || (before && this.#withholds(before))) throw outOfScope('write', after.name);
    return largest;
  }

  /** `create` when there is no object `before`, else `update`. Call it inside the commit, on the row as it is then. */
  authorizeWrite(before: ObjectFacts | undefined, after: ObjectContent): Authorized<'create' | 'update'> {
    const largest = this.largestWrite(before, after);
    if (!(after.size <= largest)) {
      throw new Problem(
        'out_of_scope',
        `This request may store at most ${largest} bytes as ${quote(after.name)}. Send less.`,
      );
    }
    return this.#yes(before ? 'update' : 'create', after.name);
  }

  authorizeMetadata(
    before: ObjectFacts,
    after: Pick<ObjectContent, 'type' | 'metadata'>,
  ): Authorized<'updateMetadata'> {
    this.#checkFloor(before.name);
    if (this.#withholds(before)) throw this.missing('updateMetadata', before.name);
    if (!this.#scope.covers('updateMetadata', before)) throw outOfScope('updateMetadata', before.name);
    if (this.#scope.isMovedBy(before, after)) {
      throw new Problem(
        'out_of_scope',
        `The change would move ${quote(before.name)} into or out of a rule's scope. Keep the type and metadata that the rules select by.`,
      );
    }
    return this.#yes('updateMetadata', before.name);
  }

  /** Whether the name is covered whatever the attributes of an object there. */
  coversName(operation: Intent, name: string): boolean {
    if (this.#isRevoked(name)) return false;
    if (operation !== 'head') return this.#scope.coversName(operation, name);
    return OPERATIONS.some((any) => this.#scope.coversName(any, name)) || this.#scope.leadsToCreatable(name);
  }

  /** Whether all that is in a folder is covered, now and later. */
  coversFolder(operation: Operation, folder: string): boolean {
    return !this.#isRevoked(folderPrefix(folder)) && this.#scope.coversFolder(operation, folder);
  }

  /** What to throw when there is no such object: 404, or the very refusal that an object out of scope gets. */
  missing(operation: Intent, name: string): Problem {
    if (this.#isRevoked(name)) return revoked();
    if (!this.coversName(operation, name)) return outOfScope(operation, name);
    return new Problem(
      'not_found',
      `There is no ${isFolder(name) ? 'folder' : 'object'} ${quote(name)}. Check the name.`,
    );
  }

  /** Allows a scan of the names that start with `prefix`, if any could be listed. Filter its rows with `mayList`. */
  authorizeListing(prefix: string): Authorized<'list'> {
    this.#checkFloor(prefix.slice(0, prefix.lastIndexOf('/') + 1));
    if (this.listingRanges(prefix).length === 0) throw outOfScope('list', prefix);
    return this.#yes('list', prefix);
  }

  /** Disjoint ranges in byte order, outside which no name that starts with `prefix` may be listed. */
  listingRanges(prefix = ''): NameRange[] {
    this.#listable ??= this.#scope.ranges('list');
    return within(this.#listable, { prefix, exact: false });
  }

  mayList(object: ObjectFacts): boolean {
    return !this.#isRevoked(object.name) && !this.#withholds(object) && this.#scope.covers('list', object);
  }

  folderVisibility(folder: string): FolderVisibility {
    const prefix = folderPrefix(folder);
    if (this.coversName('list', prefix)) return 'shown';
    return reachesInto(this.listingRanges(prefix), prefix) ? 'if-not-empty' : 'hidden';
  }

  /** A version that is not covered is refused just as one that does not exist. */
  authorizeKept<I extends KeptIntent>(intent: I, kept: KeptFacts): Authorized<I> {
    this.#checkFloor(kept.name);
    const allowed = intent === 'purge' ? this.#scope.covers('purge', kept) : this.mayOpenKept(kept);
    if (!allowed || this.#withholds(kept)) throw this.missingKept(intent, kept.name);
    return this.#yes(intent, kept.name);
  }

  mayOpenKept(kept: KeptFacts): boolean {
    if (this.#isRevoked(kept.name) || this.#withholds(kept)) return false;
    const isOwn = kept.endedBy !== '' && kept.endedBy === this.chain?.subject;
    return this.#scope.covers('versions', kept) || (isOwn && this.#scope.covers('undo', kept));
  }

  /** What to throw when there is no such kept version. */
  missingKept(intent: KeptIntent, name: string): Problem {
    if (this.#isRevoked(name)) return revoked();
    const operations: Operation[] = intent === 'purge' ? ['purge'] : ['versions', 'undo'];
    if (!operations.some((op) => this.#scope.coversName(op, name))) return keptOutOfScope(intent, name);
    return new Problem('not_found', `No such version of ${quote(name)} is kept for you. List its versions again.`);
  }

  /** The disjoint ranges to scan for kept versions, in byte order. Filter their rows with `mayOpenKept`. */
  authorizeKeptListing(asked: NameRange): NameRange[] {
    const ranges = within(this.#scope.ranges('versions', 'undo'), asked);
    if (ranges.length === 0) throw keptOutOfScope('versions', asked.prefix);
    return ranges;
  }

  #checkFloor(name: string): void {
    if (this.#isRevoked(name)) throw revoked();
  }

  #yes<I extends Intent>(operation: I, name: string): Authorized<I> {
    return { [AUTHORIZED]: true, operation, namespace: this.namespace, name, chain: this.chain };
  }
}

/** What rules allow with no chain, as for `public` grants. The caller vouches for the rules. */
export function accessByRules(namespace: string, rules: readonly Rule[], now: number): Access {
  return new Access(namespace, undefined, [{ rules }], now, () => false);
}

/** What some links' rules leave when taken together, for a report. The caller vouches for them. */
export function accessByLinks(namespace: string, links: readonly { rules: readonly Rule[] }[], now: number): Access {
  return new Access(namespace, undefined, links, now, () => false);
}
