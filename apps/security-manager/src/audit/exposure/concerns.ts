import { Injectable } from '@nestjs/common';
import { ALL_OPERATIONS } from '#capability';
import { presentSelector } from '#graphql-api';
import { isProblem } from '#problem';
import { ServiceSettings } from '#service';
import { FIND_OUTSIDERS, OwnServices, type PolicyRule } from '#service-api';
import { type DescribedLink, rulesLeftBy } from '../reports/known-links.js';
import type { Coverage } from '../reports/report.types.js';
import { dateOf } from '../reports/resource.js';
import { Concern, Exposure } from './exposure.types.js';

/** A way in, before it is known whether anything is the matter with it. */
export type Way = Omit<Exposure, 'concerns'>;

/** `undo` shows a holder only what they ended themselves, and so exposes nothing. */
export function allowedBy(coverage: Coverage): Pick<Way, 'operations' | 'partial'> {
  const whole = [...coverage.operations, ...coverage.keptOperations];
  const some = [...whole, ...coverage.partialOperations, ...coverage.partialKeptOperations];
  const operations = ALL_OPERATIONS.filter((op) => some.includes(op) && op !== 'undo');
  return { operations, partial: operations.some((op) => !whole.includes(op)) };
}

export function wayOfLink(link: DescribedLink): Way {
  const { handle: id, kind, namespace, recipients, madeBy, knownAt: madeAt, expiresAt: until } = link;
  const objects = rulesLeftBy(link.chain).map((rule) => presentSelector(rule.objects));
  return { id, kind, namespace, recipients, madeBy, madeAt, until, objects, ...allowedBy(link) };
}

/** `rules` are those of one grant. */
export function wayOfGrant(id: string, namespace: string, rules: readonly PolicyRule[]): Way {
  const { principal = '', ops = [], until = null, made } = rules[0] ?? {};
  return {
    id,
    kind: 'grant',
    namespace,
    recipients: [principal],
    operations: ops,
    partial: false,
    objects: rules.map(({ objects }) => presentSelector(objects)),
    madeBy: made?.by ?? null,
    madeAt: made ? new Date(made.at) : null,
    until: until === null ? null : dateOf(until),
  };
}

/** The one place that says what counts as public, openly linked or outside the domain. */
@Injectable()
export class Concerns {
  constructor(
    private readonly services: OwnServices,
    private readonly settings: ServiceSettings,
  ) {}

  /** Gives every way back, in order. `at` is in Unix milliseconds. */
  async judge(ways: readonly Way[], at?: number): Promise<Exposure[]> {
    const recipients = [...new Set(ways.flatMap((way) => way.recipients))];
    const spanning = await this.spanning(
      recipients.filter((one) => one.startsWith('vgroup:')),
      at,
    );
    const isOutside = (one: string): boolean =>
      one.startsWith('vgroup:') ? spanning.includes(one) : one.replace(/.*[:@]/, '') !== this.settings.domain;
    const concernsOf = ({ kind, recipients }: Way): Concern[] => {
      if (recipients.length === 0) return kind === 'shareLink' ? ['openLink'] : [];
      if (kind === 'grant' && recipients.includes('public')) return ['public'];
      return recipients.every(isOutside) ? ['outside'] : [];
    };
    return ways.map((way) => ({ ...way, concerns: concernsOf(way) }));
  }

  /** Virtual groups are made to span domains, so all are taken to when the AAS cannot say. */
  private async spanning(principals: string[], at: number | undefined): Promise<string[]> {
    if (principals.length === 0) return [];
    try {
      return (await this.services.call(FIND_OUTSIDERS, { principals, at })).outsiders;
    } catch (error) {
      if (!isProblem(error)) throw error;
      return principals;
    }
  }
}
