import { Injectable } from '@nestjs/common';
import { type PageArgs, pageStart } from '#graphql-api';
import { isProblem, Problem } from '#problem';
import type { Gap } from '#service-api';
import { completeness } from '../gap.type.js';
import { DelegationTrees } from '../reports/delegation-trees.js';
import { Concerns } from './concerns.js';
import { type Concern, ExposurePage, type ListedExposure } from './exposure.types.js';
import { LastUses } from './last-uses.js';
import { type Batch, type Scope, type Source, SOURCES, Sources } from './sources.js';

const ORDER = Object.keys(SOURCES) as Source[];
/** A page starts no further batch after this many, or this long, however little it has found. */
const MAX_BATCHES = 40;
const PAGE_MS = 8000;

interface Place {
  /** In `ORDER`. */
  source: number;
  after: string;
}

function placeOf(cursor = '0 '): Place {
  const [, source = '', after = ''] = /^(\d) ([\w-]{0,64})$/.exec(cursor) ?? [];
  const name = source === '' ? undefined : ORDER[Number(source)];
  if (name && (!/grants/i.test(name) || /^\d{0,15}$/.test(after))) return { source: Number(source), after };
  throw new Problem('invalid_request', 'The cursor is not well formed. Pass it on exactly as it was given.');
}

/** All that is public, openly linked, shared outside the domain or unused. */
@Injectable()
export class ExposureList {
  constructor(
    private readonly sources: Sources,
    private readonly concerns: Concerns,
    private readonly lastUses: LastUses,
    private readonly trees: DelegationTrees,
  ) {}

  async page(scope: Scope, only: Concern | undefined, args: PageArgs): Promise<ExposurePage> {
    let place = placeOf(pageStart(args));
    const nodes: ListedExposure[] = [];
    const gaps: Gap[] = [];
    const deadline = Date.now() + PAGE_MS;
    for (let batches = 0; batches < MAX_BATCHES && nodes.length < args.first && Date.now() < deadline; batches++) {
      const source = ORDER[place.source];
      if (source === undefined) break;
      const batch = await this.read(source, scope, only, place.after);
      const found = await this.examine(batch, scope, only);
      gaps.push(...batch.gaps, ...found.gaps);
      const taken = found.nodes.slice(0, args.first - nodes.length);
      nodes.push(...taken);
      const cut = taken.length < found.nodes.length;
      const after = cut ? batch.ways.find(({ id }) => id === taken.at(-1)?.id)?.key : batch.next;
      place = after === undefined ? { source: place.source + 1, after: '' } : { ...place, after };
    }
    const hasNextPage = place.source < ORDER.length;
    const endCursor = hasNextPage ? Buffer.from(`${place.source} ${place.after}`).toString('base64url') : null;
    return { ...completeness(gaps), nodes, unusedSince: scope.since, pageInfo: { hasNextPage, endCursor } };
  }

  /** The links are worth showing even when the AAS is down. */
  private async read(source: Source, scope: Scope, only: Concern | undefined, after: string): Promise<Batch> {
    if (only && !SOURCES[source].some((concern) => concern === only)) return { ways: [], gaps: [] };
    const unlearnt = source === 'links' && after === '' ? await this.trees.learnAllUses(scope.namespaces) : [];
    try {
      const batch = await this.sources.read(source, scope, after);
      return { ...batch, gaps: [...unlearnt, ...batch.gaps] };
    } catch (error) {
      if (!isProblem(error, 'unavailable') && !isProblem(error, 'not_found')) throw error;
      return { ways: [], gaps: [{ kind: 'service', name: 'aas', reason: `No grants are listed. ${error.message}` }] };
    }
  }

  private async examine(
    { ways }: Batch,
    { since }: Scope,
    only: Concern | undefined,
  ): Promise<{ nodes: ListedExposure[]; gaps: Gap[] }> {
    const isOld = ({ madeAt }: { madeAt: Date | null }): boolean => madeAt !== null && madeAt <= since;
    const wanted = (concerns: readonly Concern[]): boolean => (only ? concerns.includes(only) : concerns.length > 0);
    const candidates = (await this.concerns.judge(ways)).filter((one) =>
      wanted(isOld(one) ? [...one.concerns, 'unused'] : one.concerns),
    );
    const { uses, gaps } = await this.lastUses.of(candidates, since);
    const nodes = candidates.map((one): ListedExposure => {
      const use = uses.get(one.id) ?? { used: null, lastUsedAt: null };
      return {
        ...one,
        ...use,
        concerns: use.used === false && isOld(one) ? [...one.concerns, 'unused'] : one.concerns,
      };
    });
    return { nodes: nodes.filter(({ concerns }) => wanted(concerns)), gaps };
  }
}
