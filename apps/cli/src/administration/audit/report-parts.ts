import { arrangeLinks, type CoverageFields, coverageOfAll, type TreeLink } from '#audit/export';
import { OPERATIONS } from '#client';
import { newer, type Values } from '../../program/graphql/api.js';
import { textOf, time, words } from '../../program/graphql/layout.js';
import { formatSelector, SELECTOR } from '../selector-options.js';

export const GAPS = 'complete gaps { kind name reason }';
export const COVERAGE = `operations partialOperations ${newer('keptOperations partialKeptOperations head')}`;
export const OBJECTS = `objects { ${SELECTOR} }`;
export const LINK = `handle parent depth kind namespace accountable attested identity ${COVERAGE} rules { operations ${OBJECTS} }
  couldBeDelegated knownBy knownAt notBefore expiresAt ${newer('recipients madeBy received confirmed')}`;
export const EXPOSURE = `id kind concerns namespace recipients operations partial ${OBJECTS} madeBy madeAt until`;

export interface Answer extends Values {
  complete: boolean;
  gaps: { name: string; reason: string }[];
}

export const rowsOf = (value: unknown): Values[] => value as Values[];

export function describeCoverage(coverage: Values): string {
  const list = (field: string): string[] => (coverage[field] ?? []) as string[];
  const whole = list('operations').length === OPERATIONS.length ? 'everything' : textOf(list('operations'));
  const part = textOf([...list('partialOperations'), ...list('partialKeptOperations')]);
  const parts = [whole, textOf(list('keptOperations')), part && `in part: ${part}`].filter(Boolean);
  return parts.join('; ') || (coverage.head ? 'attributes only' : '');
}

export function section(title: string, lines: readonly string[]): string[] {
  return lines.length === 0 ? [] : ['', title, ...lines.map((line) => `  ${line}`)];
}

export function gapLines({ gaps }: Answer): string[] {
  return section(
    'This answer is incomplete:',
    gaps.map(({ name, reason }) => `${name}: ${reason}`),
  );
}

export function banLines({ bans }: Values): string[] {
  return section(
    'Banned:',
    rowsOf(bans).map(
      ({ principal, namespace, reason }) =>
        `${textOf(principal)} from ${textOf(namespace) || 'every namespace'}: ${textOf(reason)}`,
    ),
  );
}

type Link = Values & TreeLink & CoverageFields;

function scopeOf({ rules }: Link): string {
  return [...new Set(rowsOf(rules).map(({ objects }) => formatSelector(objects as Values)))].join('; ');
}

function nameOf(link: Link): string {
  const kind = `${words('kind')(link)}${link.couldBeDelegated ? '*' : ''}`;
  const recipients = ((link.recipients ?? [link.identity ?? []].flat()) as string[]).join(' and ');
  const doubt = link.confirmed === false ? ', if their domain agrees' : '';
  const claim = link.accountable && `${link.accountable} (${link.attested ? 'attested' : 'claimed'})`;
  const confined = recipients && `, only for ${recipients}${doubt}`;
  if (link.madeBy == null || link.kind === 'CREDENTIAL') return `${kind} of ${claim ?? 'nobody named'}${confined}`;
  const audience = confined || (link.kind === 'SHARE_LINK' ? ', for anyone who has it' : '');
  return `${kind} made by ${textOf(link.madeBy)}${claim && !link.attested ? ` for ${claim}` : ''}${audience}`;
}

/** The delegation tree, and what it cannot know. Routine credentials are folded by person, unless `all` is set. */
export function treeLines(given: readonly Values[], { all, withNamespace }: Values = {}): string[] {
  const links = given as Link[];
  const { trees, routine } = arrangeLinks(links);
  const place = ({ namespace }: Link): string => (withNamespace ? ` in ${namespace}` : '');
  const unfolded = all ? routine.flat().map((link) => ({ link, level: 0 })) : [];
  const folded = all ? [] : routine;
  const lines = [...trees, ...unfolded].flatMap(({ link, level }) => {
    const indent = '    '.repeat(level);
    return [
      `${indent}${nameOf(link)}: ${describeCoverage(link)}${place(link)}${withNamespace ? `, on ${scopeOf(link)}` : ''}`,
      `${indent}  until ${time('expiresAt')(link)}, handle ${link.handle}`,
    ];
  });
  for (const same of folded) {
    const mark = same.some(({ couldBeDelegated }) => couldBeDelegated) ? '*' : '';
    const allowed = describeCoverage({ ...coverageOfAll(same) });
    const [last] = same.map(time('expiresAt')).sort().reverse();
    lines.push(
      `${same.length} credentials${mark} of ${textOf(same[0].accountable)}: ${allowed}${place(same[0])}`,
      `  between them, and the last until ${textOf(last)}; --all says which allows what`,
    );
  }
  const open = links.some(({ couldBeDelegated }) => couldBeDelegated);
  return open
    ? [...lines, '* May have been delegated offline. That is unknown until it is used or registered.']
    : lines;
}
