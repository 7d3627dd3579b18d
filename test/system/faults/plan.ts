import { Random } from './random.js';

/** A site keeps its name when its DC is replaced. */
export const SITES = ['dc1', 'dc2', 'dc3'];
export const siteOf = (dc: string): string => dc.split('-')[0];

/** These destroy nothing, so they overlap with one another and with the recovery from a heavy one. */
const LIGHT = [
  'kill DC',
  'kill Postgres',
  'kill both',
  'kill in folder move',
  'cut link',
  'isolate DC',
  'skew clock',
  'fill disk',
  'exhaust quota',
  'unmount disk',
] as const;

/** These cost a copy, so each begins only when the operator has dealt with the one before. */
const HEAVY = [
  'change placement',
  'retire DC',
  'flip and read',
  'flip and move',
  'wipe disk',
  'drain to wiped disk',
  'wipe DC',
  'restore backup',
] as const;

export const KINDS = [...LIGHT, ...HEAVY] as const;
export type Kind = (typeof KINDS)[number];
export type LightKind = (typeof LIGHT)[number];
export type HeavyKind = (typeof HEAVY)[number];

export const isHeavy = (kind: Kind): kind is HeavyKind => HEAVY.includes(kind as HeavyKind);

/** After the first round. So many fit into the time that the recoveries take anyway. */
const LIGHT_PER_ROUND = 4;

/** The small ones reorder stamps. The large ones also make the other replicas refuse the DC's tokens. */
const SKEWS_SECONDS = [5, 25, 25, 600];

export interface Fault {
  kind: Kind;
  /** All of them, the victim first. A light fault passes over a site that is recovering. */
  sites: string[];
  namespace: string;
  /** Chooses between the two forms that a kind may have, such as a link cut one way or both. */
  variant: boolean;
  cut: 'reset' | 'stall';
  skewSeconds: number;
  /** A blow falls this long after a change was sent to the DC, or else the moment that it has acknowledged one. */
  afterSendingMs?: number;
  /** What else is going on when a DC loses its data. */
  amid: 'writes' | 'isolation' | 'a drain';
  /** How long a killed DC is left down, or a drain left to run. */
  downMs: number;
  /** The least time until the next fault. */
  pauseMs: number;
  /** A light fault is healed after this many faults, itself included, so faults overlap. */
  lasts: number;
}

/** Both sorts are shuffled, and the heavy ones spread evenly among the light. */
function round(random: Random, kinds: readonly Kind[], repeats: number): Kind[] {
  const light = kinds.flatMap((kind) => (isHeavy(kind) ? [] : Array<Kind>(repeats).fill(kind)));
  return [kinds.filter(isHeavy), light]
    .flatMap((sort) => random.shuffled(sort).map((kind, n) => ({ kind, place: (n + 0.5) / sort.length })))
    .sort((a, b) => a.place - b.place)
    .map(({ kind }) => kind);
}

/** The first round has each kind once. A longer plan begins with the shorter one. */
export function planFaults(seed: string, count: number, kinds: readonly Kind[], namespaces: string[]): Fault[] {
  const random = new Random(`plan ${seed}`);
  const due: Kind[] = [];
  return Array.from({ length: count }, (_, n) => {
    if (n === due.length) due.push(...round(random, kinds, n === 0 ? 1 : LIGHT_PER_ROUND));
    return {
      kind: due[n],
      sites: random.shuffled(SITES),
      namespace: random.pick(namespaces),
      variant: random.pick([true, false]),
      cut: random.pick(['reset', 'stall'] as const),
      skewSeconds: random.pick(SKEWS_SECONDS) * random.pick([1, -1]),
      afterSendingMs: random.pick([random.between(0, 30), undefined]),
      amid: random.pick(['writes', 'isolation', 'a drain'] as const),
      downMs: random.between(0, 1000),
      pauseMs: random.between(200, 800),
      lasts: random.between(1, 4),
    };
  });
}
