import { Random } from './random.js';

export const DCS = ['dc1', 'dc2', 'dc3'];
export const KINDS = ['kill DC', 'kill Postgres', 'kill both', 'cut link', 'isolate DC', 'skew clock'] as const;

/** The small ones reorder stamps. The large ones also make the other replicas refuse the DC's tokens. */
const SKEWS_SECONDS = [5, 25, 25, 600];

export interface Fault {
  kind: (typeof KINDS)[number];
  dc: string;
  /** For a cut link: `dc` cannot call `other`, and unless `oneWay`, the reverse. */
  other: string;
  oneWay: boolean;
  cut: 'reset' | 'stall';
  skewSeconds: number;
  /** A kill falls this long after a change was sent to the DC, or else the moment that it has acknowledged one. */
  afterSendingMs?: number;
  /** How long a killed DC is left down. */
  downMs: number;
  /** The least time until the next fault. */
  pauseMs: number;
  /** A cut or a skew is healed after this many faults, itself included, so faults overlap. */
  lasts: number;
}

/** The kinds come in shuffled rounds, so every six faults hold each. A longer plan begins with the shorter one. */
export function planFaults(seed: string, count: number): Fault[] {
  const random = new Random(`plan ${seed}`);
  let round: Fault['kind'][] = [];
  return Array.from({ length: count }, (_, n) => {
    if (n % KINDS.length === 0) round = random.shuffled(KINDS);
    const [dc, other] = random.shuffled(DCS);
    return {
      kind: round[n % KINDS.length],
      dc,
      other,
      oneWay: random.pick([true, false]),
      cut: random.pick(['reset', 'stall'] as const),
      skewSeconds: random.pick(SKEWS_SECONDS) * random.pick([1, -1]),
      afterSendingMs: random.pick([random.between(0, 30), undefined]),
      downMs: random.between(0, 1000),
      pauseMs: random.between(200, 1000),
      lasts: random.between(1, 4),
    };
  });
}
