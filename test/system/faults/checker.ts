import { groupBy } from './group-by.js';
import { type Change, digestOf, type History, type Replicas, type Shown, type Sighting } from './history.js';

export interface Violation {
  check: 'lost' | 'partial' | 'returned' | 'invented' | 'torn' | 'replaced twice' | 'disagreement';
  detail: string;
}

interface Evidence extends Pick<History, 'trashLooks'> {
  /** The history's, and then what the replicas hold in the end, each with the change that made it. */
  sightings: (Sighting & { change?: Change })[];
  replicas: Replicas;
  changes: Change[];
  requests: Map<string, Change[]>;
  /** The entity tag of a change's version, from its answer or from the first that showed it. */
  etags: Map<Change | undefined, string | undefined>;
  /** The changes known to have been committed, and to have reached a DC that kept its database. */
  committed: Set<Change>;
  /** Never acknowledged, and its DC then lost its database: the others may have got all of it, a part or nothing. */
  isShaken: (change: Change) => boolean;
}

const label = ({ name, etag, mark }: Shown): string => `${name} ${etag ?? ''} (change ${mark})`;

/** Judges a history, and the replicas after everything was healed and had time to converge. */
export function check(history: History, replicas: Replicas): Violation[] {
  const evidence = gather(history, replicas);
  const checks = [lost, partial, returned, invented, torn, trash, replacedTwice, disagreements];
  return checks.flatMap((one) => [...one(evidence)]);
}

function gather({ changes, losses, trashLooks, ...history }: History, replicas: Replicas): Evidence {
  const atTheEnd = Object.entries(replicas).flatMap(([dc, held]) =>
    held.map((version) => ({ ...version, dc, started: Infinity, ended: Infinity })),
  );
  // A version that is restored from the trash has the name and the mark of the first.
  const writes = groupBy(changes, ({ name, mark, content }) => content && `${name} ${mark}`);
  const sightings = [...history.sightings, ...atTheEnd].map((sighting) => {
    const alike = writes.get(`${sighting.name} ${sighting.mark}`) ?? [];
    return { ...sighting, change: alike.find(({ made }) => made === sighting.etag) ?? alike.at(-1) };
  });
  const etags: Evidence['etags'] = new Map(changes.map((change) => [change, change.made]));
  for (const { change, etag } of sightings) if (change) etags.set(change, etags.get(change) ?? etag);
  for (const sighting of sightings) sighting.etag ??= etags.get(sighting.change);

  const isForgotten = ({ dc, ended }: Change | Sighting): boolean =>
    losses.some((loss) => loss.dc === dc && ended > loss.since);
  const isShaken = (change: Change): boolean => change.outcome === 'maybe' && isForgotten(change);
  const requests = groupBy(changes, ({ request }) => request);
  const makers = new Map([...etags].flatMap(([change, etag]) => (etag ? [[etag, change]] : [])));
  const committed = new Set<Change>();
  const commit = (change?: Change): void => {
    if (!change || change.outcome === 'refused' || committed.has(change)) return;
    committed.add(change);
    commit(makers.get(change.replaces ?? ''));
    if (!isShaken(change)) requests.get(change.request)?.forEach(commit);
  };
  changes.filter(({ outcome }) => outcome === 'acknowledged').forEach(commit);
  for (const sighting of sightings) if (!isForgotten(sighting)) commit(sighting.change);
  return { sightings, replicas, changes, requests, etags, committed, isShaken, trashLooks };
}

/**
 * An unanswered request that writes excuses a loss only if one of its versions turned up. One that only deletes leaves no
 * such trace.
 */
function* lost({ changes, requests, etags, committed, isShaken, replicas }: Evidence): Iterable<Violation> {
  const enders = groupBy(changes, ({ replaces }) => replaces);
  const mayHaveEnded = (etag?: string): boolean => etag !== undefined && (enders.get(etag) ?? []).some(mayHaveHappened);
  const mayHaveHappened = (change: Change): boolean => {
    if (change.outcome === 'refused' || committed.has(change)) return committed.has(change);
    if (change.content) return mayHaveEnded(etags.get(change));
    const written = (requests.get(change.request) ?? []).filter(({ content }) => content);
    if (!isShaken(change)) return written.length === 0;
    return written.every((write) => write.id !== change.movedBy || committed.has(write));
  };
  const due = [...committed].filter((change) => change.content && !mayHaveEnded(etags.get(change)));
  for (const [dc, held] of Object.entries(replicas)) {
    const present = new Set(held.map(({ etag }) => etag));
    for (const change of due) {
      const etag = etags.get(change);
      if (!present.has(etag))
        yield { check: 'lost', detail: `${dc} lacks ${label({ ...change, etag })}, which nothing replaced` };
    }
  }
}

function* partial({ sightings }: Evidence): Iterable<Violation> {
  for (const sighting of sightings) {
    const { dc, body, unreadable, change } = sighting;
    if (unreadable) yield { check: 'partial', detail: `${dc} cannot serve ${label(sighting)}: ${unreadable}` };
    if (!body || !change?.content || body.sha256 === digestOf(change.content, body.range)) continue;
    const what = `${body.range ? 'a range of ' : ''}${label(sighting)}`;
    yield { check: 'partial', detail: `${dc} served other bytes than were written for ${what}` };
  }
}

/**
 * In the end no DC may hold a version that was deleted or overwritten. Before that, a DC may not show one once it has
 * itself acknowledged the change or shown its successor, since a later write could hide that it had come back.
 */
function* returned({ sightings, committed }: Evidence): Iterable<Violation> {
  const goneSince = new Map<string, number>();
  const note = (dc: string, etag: string | undefined, at: number): void => {
    if (etag) goneSince.set(`${dc} ${etag}`, Math.min(at, goneSince.get(`${dc} ${etag}`) ?? Infinity));
  };
  for (const { dc, replaces, outcome, ended } of committed) if (outcome === 'acknowledged') note(dc, replaces, ended);
  for (const { dc, change, ended } of sightings) note(dc, change?.replaces, ended);
  const replaced = new Set([...committed].map(({ replaces }) => replaces));
  for (const sighting of sightings) {
    const { dc, etag, started } = sighting;
    if (started === Infinity ? replaced.has(etag) : started > (goneSince.get(`${dc} ${etag}`) ?? Infinity))
      yield { check: 'returned', detail: `${dc} showed ${label(sighting)} after it was deleted or replaced` };
  }
}

function* invented({ sightings, etags }: Evidence): Iterable<Violation> {
  for (const sighting of sightings) {
    const { dc, change, etag } = sighting;
    if (!change || change.outcome === 'refused' || etag !== etags.get(change))
      yield { check: 'invented', detail: `${dc} showed ${label(sighting)}, which no accepted request made` };
  }
}

/** A request that writes and is torn shows as `lost` or `returned`. This is for one that only deletes. */
function* torn({ requests, replicas, isShaken }: Evidence): Iterable<Violation> {
  for (const [dc, held] of Object.entries(replicas)) {
    const present = new Set(held.map(({ etag }) => etag));
    for (const changes of requests.values()) {
      if (changes.some((change) => change.content || isShaken(change))) continue;
      const left = changes.filter(({ replaces }) => present.has(replaces));
      if (left.length > 0 && left.length < changes.length)
        yield { check: 'torn', detail: `${dc} has ${left[0].name}, but not all that was deleted along with it` };
    }
  }
}

function* trash({ trashLooks }: Evidence): Iterable<Violation> {
  for (const { dc, name, content, found, purge = 'refused', wasPressed } of trashLooks) {
    if (found === undefined) {
      if (purge === 'refused' && !wasPressed) yield { check: 'lost', detail: `${dc} lacks ${name} in its trash` };
    } else if (purge === 'acknowledged') {
      yield { check: 'returned', detail: `${dc} has ${name} in its trash after it was purged` };
    } else if (found !== digestOf(content)) {
      yield { check: 'partial', detail: `${dc} cannot give what was written for ${name} from its trash: ${found}` };
    }
  }
}

/** Two DCs may each replace one version. Within one DC, `If-Match` is atomic. */
function* replacedTwice({ committed }: Evidence): Iterable<Violation> {
  const first = new Map<string, string>();
  for (const { id, dc, name, replaces } of committed) {
    if (!replaces) continue;
    const other = first.get(`${dc} ${replaces}`);
    if (other) yield { check: 'replaced twice', detail: `${dc} let ${other} and ${id} replace ${name} ${replaces}` };
    else first.set(`${dc} ${replaces}`, id);
  }
}

function* disagreements({ replicas }: Pick<Evidence, 'replicas'>): Iterable<Violation> {
  const holders = new Map<string, string[]>();
  for (const [dc, held] of Object.entries(replicas)) {
    for (const version of held) {
      const line = `${version.current ? 'current' : 'conflict'} ${label(version)} ${version.body?.sha256 ?? ''}`;
      holders.set(line, [...(holders.get(line) ?? []), dc]);
    }
  }
  for (const [line, dcs] of holders) {
    if (dcs.length !== Object.keys(replicas).length)
      yield { check: 'disagreement', detail: `only at ${dcs.join(' and ')}: ${line}` };
  }
}
