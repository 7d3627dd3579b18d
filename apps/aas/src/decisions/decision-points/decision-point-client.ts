import { setMaxListeners } from 'node:events';
import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { z } from 'zod';
import { type Call, Outbound } from '#outbound';
import { isProblem, Problem } from '#problem';
import type { PointSettings } from './decision-point-store.js';
import { type Asker, EVALUATION_PATH, MAX_EVALUATIONS, METADATA_PATH, type Question } from './vocabulary.js';

const DECISION_MS = 5000;
const DISCOVERY_MS = 2000;
const METADATA_KEPT_MS = 300_000;
const NO_METADATA_KEPT_MS = 10_000;
const CALLS_AT_ONCE = 8;
const MAX_ANSWER_BYTES = 1024 * 1024;

interface Endpoints {
  single: string;
  batch?: string;
}

const metadataSchema = z.object({
  policy_decision_point: z.string(),
  access_evaluation_endpoint: z.url(),
  access_evaluations_endpoint: z.url().optional(),
});

const faultSchema = z.object({ error: z.object({ status: z.coerce.number().min(500) }) });

/** A point's own fault is not a refusal: a review would revoke for good what a retry could have kept. */
const answerSchema = z
  .object({ decision: z.boolean(), context: z.unknown().optional() })
  .refine(({ context }) => !faultSchema.safeParse(context).success, 'the point reports a fault of its own')
  .transform(({ decision }) => decision);

function inRuns<T>(items: readonly T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, n) => items.slice(n * size, (n + 1) * size));
}

/** Speaks the AuthZEN Authorization API 1.0 to a decision point. */
@Injectable()
export class DecisionPointClient {
  private readonly endpoints = new LRUCache<string, Endpoints>({ max: 1000, ttl: METADATA_KEPT_MS });

  constructor(private readonly outbound: Outbound) {}

  /** One answer for each question, in order. Throws unless all of them are clear and in time. */
  async evaluate({ url, token }: PointSettings, asker: Asker, questions: readonly Question[]): Promise<boolean[]> {
    const signal = AbortSignal.timeout(DECISION_MS);
    setMaxListeners(CALLS_AT_ONCE, signal);
    const call = { token, signal, maxBytes: MAX_ANSWER_BYTES };
    const { single, batch } = this.endpoints.get(url) ?? (await this.discover(url, call));
    const answers: boolean[] = [];
    if (batch !== undefined && questions.length > 1) {
      for (const evaluations of inRuns(questions, MAX_EVALUATIONS)) {
        const schema = z.object({ evaluations: z.array(answerSchema).length(evaluations.length) });
        const answer = await this.outbound.json({ ...call, url: batch, body: { ...asker, evaluations } }, schema);
        answers.push(...answer.evaluations);
      }
      return answers;
    }
    const ask = (question: Question): Promise<boolean> =>
      this.outbound.json({ ...call, url: single, body: { ...asker, ...question } }, answerSchema);
    for (const run of inRuns(questions, CALLS_AT_ONCE)) answers.push(...(await Promise.all(run.map(ask))));
    return answers;
  }

  /** Metadata is optional, so a point without any that can be used is asked at the standard path. */
  private async discover(url: string, call: Omit<Call, 'url'>): Promise<Endpoints> {
    const { origin } = new URL(url);
    try {
      const address = origin + METADATA_PATH + url.slice(origin.length);
      const found = await this.outbound.json({ ...call, url: address, timeoutMs: DISCOVERY_MS }, metadataSchema);
      const { access_evaluation_endpoint: single, access_evaluations_endpoint: batch } = found;
      // The token was given for this origin only.
      const elsewhere = [single, batch ?? single].some((endpoint) => new URL(endpoint).origin !== origin);
      if (elsewhere || found.policy_decision_point.replace(/\/$/, '') !== url) {
        throw new Problem('unavailable', `The metadata of ${url} describes another decision point.`);
      }
      this.endpoints.set(url, { single, batch });
      return { single, batch };
    } catch (error) {
      if (!isProblem(error)) throw error;
      const standard = { single: url + EVALUATION_PATH };
      this.endpoints.set(url, standard, { ttl: NO_METADATA_KEPT_MS });
      return standard;
    }
  }
}
