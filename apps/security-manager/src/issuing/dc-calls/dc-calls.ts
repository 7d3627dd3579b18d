import { Injectable } from '@nestjs/common';
import type { DcRoute } from '#audit/trail';
import { Database } from '#database';
import { quote } from '#names';
import { Outbound } from '#outbound';
import { Problem, messageOf } from '#problem';
import { OwnDomainOutbound } from '#service';
import type { Gap } from '#service-api';
import { Dc } from '../../storage/dcs/dc.entity.js';
import { IdentityTickets } from '../identity-tickets/identity-tickets.js';

const ANSWER_MS = 15_000;
const MAX_ANSWER_BYTES = 96 * 1024 * 1024;

const ENROLLED = 'SELECT id, url, operator, retired_at AS "retiredAt" FROM dcs WHERE url IS NOT NULL';

export type CalledDc = Pick<Dc, 'id' | 'operator' | 'retiredAt'> & { url: string };

export interface DcAnswers<Response> {
  answers: { dc: string; answer: Response }[];
  gaps: Gap[];
}

/** The Security Manager's questions to its DCs. */
@Injectable()
export class DcCalls {
  constructor(
    private readonly database: Database,
    private readonly tickets: IdentityTickets,
    private readonly guarded: Outbound,
    private readonly ownDomain: OwnDomainOutbound,
  ) {}

  /** All that ever enrolled: a DC keeps its log when its namespaces leave. */
  list(): Promise<CalledDc[]> {
    return this.database.rows<CalledDc>(`${ENROLLED} ORDER BY id`);
  }

  /** Those that hold any of the namespaces, or have since a time in Unix milliseconds. */
  serving(namespaces: readonly string[], since: number): Promise<CalledDc[]> {
    return this.database.rows<CalledDc>(
      `${ENROLLED} AND id IN (
         SELECT dc FROM placements_ever WHERE namespace = ANY ($1) AND valid_to > $2
       ) ORDER BY id`,
      [namespaces, new Date(since)],
    );
  }

  async find(id: string): Promise<CalledDc> {
    const dc = (await this.list()).find((one) => one.id === id);
    if (!dc) throw new Problem('not_found', `No DC ${quote(id)} has enrolled. Check the id.`);
    return dc;
  }

  async call<Request, Response>(
    { id, url, operator }: CalledDc,
    route: DcRoute<Request, Response>,
    body: Request,
    timeoutMs = ANSWER_MS,
  ): Promise<Response> {
    const call = {
      url: url + route.path,
      body,
      token: await this.tickets.managerToken(id),
      timeoutMs,
      maxBytes: MAX_ANSWER_BYTES,
    };
    return (operator === null ? this.ownDomain : this.guarded).json(call, route.response);
  }

  /** Asks them all at once. One that does not answer is a gap (law 9). */
  async callEach<Request, Response>(
    dcs: readonly CalledDc[],
    route: DcRoute<Request, Response>,
    bodyFor: (dc: string) => Request,
    timeoutMs?: number,
  ): Promise<DcAnswers<Response>> {
    const outcomes = await Promise.allSettled(dcs.map((dc) => this.call(dc, route, bodyFor(dc.id), timeoutMs)));
    const result: DcAnswers<Response> = { answers: [], gaps: [] };
    dcs.forEach(({ id, retiredAt }, at) => {
      const outcome = outcomes[at];
      if (outcome?.status === 'fulfilled') result.answers.push({ dc: id, answer: outcome.value });
      else
        result.gaps.push({
          kind: 'dc',
          name: id,
          reason: `${retiredAt ? 'It is retired. ' : ''}${messageOf(outcome?.reason).slice(0, 500)}`,
        });
    });
    return result;
  }
}
