import { Injectable } from '@nestjs/common';
import { MAX_USE_ANCHORS, MAX_USE_HANDLES, READ_LAST_USES, type UseQuestion } from '#audit/trail';
import { Database } from '#database';
import { anchorOf, type Gap } from '#service-api';
import { type CalledDc, DcCalls } from '../../issuing/dc-calls/dc-calls.js';
import type { Way } from './concerns.js';
import type { ListedExposure } from './exposure.types.js';

export type Use = Pick<ListedExposure, 'used' | 'lastUsedAt'>;

/** Asks the DCs' logs. A grant is used when a credential that rests on it is allowed something at the grant's place. */
@Injectable()
export class LastUses {
  constructor(
    private readonly database: Database,
    private readonly dcs: DcCalls,
  ) {}

  /** By id, for at most `MAX_USE_QUESTIONS`. */
  async of(ways: readonly Way[], since: Date): Promise<{ uses: Map<string, Use>; gaps: Gap[] }> {
    const resting = await this.restingOn(
      ways.filter(({ kind }) => kind === 'grant'),
      since,
    );
    const uses = new Map(ways.map(({ id }): [string, Use] => [id, { used: false, lastUsedAt: null }]));
    const doubts: [string, Gap][] = [];
    const doubt = (id: string, gap: Gap): void => {
      if (uses.get(id)?.used === true) return;
      uses.set(id, { used: null, lastUsedAt: null });
      doubts.push([id, gap]);
    };
    for (const [id, handles] of resting) {
      const reason = `A grant has over ${MAX_USE_HANDLES} credentials, of which only the newest were looked for. Ask about a shorter time.`;
      if (handles.length > MAX_USE_HANDLES) doubt(id, { kind: 'limit', name: 'grants', reason });
    }
    // A DC hears only of the namespaces that it has held, since another domain may run it.
    const asked = new Map<string, Way[]>();
    const dcs = new Map<string, CalledDc>();
    for (const namespace of new Set(ways.map((way) => way.namespace))) {
      for (const dc of await this.dcs.serving([namespace], since.getTime())) {
        dcs.set(dc.id, dc);
        asked.set(dc.id, [...(asked.get(dc.id) ?? []), ...ways.filter((way) => way.namespace === namespace)]);
      }
    }
    const { answers, gaps: silent } = await this.dcs.callEach([...dcs.values()], READ_LAST_USES, (dc) => ({
      since: since.getTime(),
      questions: (asked.get(dc) ?? []).map((way) => questionAbout(way, resting.get(way.id) ?? [])),
    }));
    for (const gap of silent) for (const { id } of asked.get(gap.name) ?? []) doubt(id, gap);
    for (const { dc, answer } of answers) {
      asked.get(dc)?.forEach(({ id, madeAt }, place) => {
        const use = answer.uses[place];
        const { prunedUntil } = answer;
        if (typeof use === 'number') {
          uses.set(id, { used: true, lastUsedAt: new Date(Math.max(use, uses.get(id)?.lastUsedAt?.getTime() ?? 0)) });
        } else if (use !== 'none') {
          doubt(id, {
            kind: 'limit',
            name: dc,
            reason: 'Its log is too long to search for every use. Ask about a shorter time.',
          });
        } else if (prunedUntil !== null && prunedUntil >= Math.max(since.getTime(), madeAt?.getTime() ?? 0)) {
          const reason = `Retention has removed its records up to ${new Date(prunedUntil).toISOString()}, so earlier uses are not known. Ask about a shorter time.`;
          doubt(id, { kind: 'past', name: dc, reason });
        }
      });
    }
    return { uses, gaps: [...silent, ...doubts.filter(([id]) => uses.get(id)?.used === null).map(([, gap]) => gap)] };
  }

  /** By grant, the newest credentials that were live at some time since then: one more than is asked about, if there are more. */
  private async restingOn(grants: readonly Way[], since: Date): Promise<Map<string, string[]>> {
    if (grants.length === 0) return new Map();
    const rows = await this.database.rows<{ grant: string; handles: string[] }>(
      `SELECT ground AS grant, (array_agg(handle ORDER BY expires_at DESC))[1:${MAX_USE_HANDLES + 1}] AS handles
       FROM credentials, unnest(grants) AS ground
       WHERE namespace = ANY ($1) AND least(expires_at, revoked_at) > $2 AND ground = ANY ($3::uuid[]) GROUP BY 1`,
      [grants.map(({ namespace }) => namespace), since, grants.map(({ id }) => id)],
    );
    return new Map(rows.map(({ grant, handles }) => [grant, handles]));
  }
}

function questionAbout({ id, kind, namespace, recipients, objects }: Way, resting: readonly string[]): UseQuestion {
  if (kind !== 'grant') return { namespace, handles: [id], anonymous: false, anchors: [''] };
  const anchors = [
    ...new Set(objects.map(({ name, under }) => anchorOf({ name: name ?? undefined, under: under ?? undefined }))),
  ];
  return {
    namespace,
    handles: resting.slice(0, MAX_USE_HANDLES),
    anonymous: recipients.includes('public'),
    anchors: anchors.length > MAX_USE_ANCHORS ? [''] : anchors,
  };
}
