import { type Change, digestOf, type History, type Replicas, type Shown, type Sighting } from './history.js';

export interface Violation {
  check: 'lost' | 'partial' | 'returned' | 'invented' | 'replaced twice' | 'disagreement';
  detail: string;
}

interface Evidence {
  /** The history's, and then what the replicas hold in the end. */
  sightings: Sighting[];
  replicas: Replicas;
  changes: Map<string, Change>;
  /** The changes known to have been committed: acknowledged, or unanswered with a version that somebody saw. */
  committed: Change[];
}

const label = ({ name, etag, change }: Shown): string => `${name} ${etag} (change ${change})`;

/** Judges a history, and the replicas after everything was healed and had time to converge. */
export function check(history: History, replicas: Replicas): Violation[] {
  const atTheEnd = Object.entries(replicas).flatMap(([dc, held]) =>
    held.map((version) => ({ ...version, dc, started: Infinity, ended: Infinity })),
  );
  const sightings = [...history.sightings, ...atTheEnd];
  const seen = new Set(sightings.map(({ change }) => change));
  const evidence: Evidence = {
    sightings,
    replicas,
    changes: new Map(history.changes.map((change) => [change.id, change])),
    committed: history.changes.filter(
      ({ id, outcome }) => outcome === 'acknowledged' || (outcome === 'maybe' && seen.has(id)),
    ),
  };
  return [lost, partial, returned, invented, replacedTwice, disagreements].flatMap((one) => [...one(evidence)]);
}

/** An unanswered write excuses a loss only if its own version turned up. An unanswered delete leaves no such trace. */
function* lost({ sightings, changes, committed, replicas }: Evidence): Iterable<Violation> {
  const maybeDeletes = [...changes.values()].filter(({ outcome, content }) => outcome === 'maybe' && !content);
  const replaced = new Set([...committed, ...maybeDeletes].map(({ replaces }) => replaces));
  const etags = new Map(sightings.map(({ change, etag }) => [change, etag]));
  for (const [dc, held] of Object.entries(replicas)) {
    const present = new Set(held.map(({ etag }) => etag));
    for (const { id, name, content, made = etags.get(id) } of committed) {
      if (content && !replaced.has(made) && !present.has(made))
        yield { check: 'lost', detail: `${dc} lacks ${name} ${made} (change ${id}), which nothing replaced` };
    }
  }
}

function* partial({ sightings, changes }: Evidence): Iterable<Violation> {
  for (const sighting of sightings) {
    const { dc, body, unreadable } = sighting;
    const content = changes.get(sighting.change)?.content;
    if (unreadable) yield { check: 'partial', detail: `${dc} cannot serve ${label(sighting)}: ${unreadable}` };
    if (body && content && body.sha256 !== digestOf(content, body.range))
      yield { check: 'partial', detail: `${dc} served other bytes than were written for ${label(sighting)}` };
  }
}

/**
 * In the end no DC may hold a version that was deleted or overwritten. Before that, a DC may not show one once it has
 * itself acknowledged the change or shown its successor, since a later write could hide that it had come back.
 */
function* returned({ sightings, changes, committed }: Evidence): Iterable<Violation> {
  const goneSince = new Map<string, number>();
  const note = (dc: string, etag: string | undefined, at: number): void => {
    if (etag) goneSince.set(`${dc} ${etag}`, Math.min(at, goneSince.get(`${dc} ${etag}`) ?? Infinity));
  };
  for (const { dc, replaces, outcome, ended } of committed) if (outcome === 'acknowledged') note(dc, replaces, ended);
  for (const { dc, change, ended } of sightings) note(dc, changes.get(change)?.replaces, ended);
  const replaced = new Set(committed.map(({ replaces }) => replaces));
  for (const sighting of sightings) {
    const { dc, etag, started } = sighting;
    if (started === Infinity ? replaced.has(etag) : started > (goneSince.get(`${dc} ${etag}`) ?? Infinity))
      yield { check: 'returned', detail: `${dc} showed ${label(sighting)} after it was deleted or replaced` };
  }
}

function* invented({ sightings, changes }: Evidence): Iterable<Violation> {
  const etags = new Map<string, string>();
  for (const sighting of sightings) {
    const change = changes.get(sighting.change);
    const etag = change?.made ?? etags.get(sighting.change) ?? sighting.etag;
    etags.set(sighting.change, etag);
    if (!change?.content || change.outcome === 'refused' || change.name !== sighting.name || etag !== sighting.etag)
      yield { check: 'invented', detail: `${sighting.dc} showed ${label(sighting)}, which no accepted request made` };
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

export function* disagreements({ replicas }: Pick<Evidence, 'replicas'>): Iterable<Violation> {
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
