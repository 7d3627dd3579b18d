import { OPERATIONS } from '#client';
import { newer, type Values } from '../../program/graphql/api.js';
import { textOf, time, words } from '../../program/graphql/layout.js';
import { SELECTOR } from '../selector-options.js';

export const GAPS = 'complete gaps { kind name reason }';
export const COVERAGE = `operations partialOperations ${newer('keptOperations partialKeptOperations')}`;
export const OBJECTS = `objects { ${SELECTOR} }`;
export const LINK = `handle parent depth kind namespace accountable attested identity ${COVERAGE} rules { operations ${OBJECTS} }
  couldBeDelegated knownBy knownAt notBefore expiresAt`;

export interface Answer extends Values {
  complete: boolean;
  gaps: { name: string; reason: string }[];
}

export const rowsOf = (value: unknown): Values[] => value as Values[];

export function describeCoverage(coverage: Values): string {
  const list = (field: string): string[] => (coverage[field] ?? []) as string[];
  const whole = list('operations').length === OPERATIONS.length ? 'everything' : textOf(list('operations'));
  const part = textOf([...list('partialOperations'), ...list('partialKeptOperations')]);
  return [whole, textOf(list('keptOperations')), part && `in part: ${part}`].filter(Boolean).join('; ');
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

/** The delegation tree, and what it cannot know. */
export function treeLines(links: readonly Values[]): string[] {
  const lines = links.flatMap((link) => {
    const indent = '    '.repeat(Number(link.depth));
    const who =
      link.accountable === null
        ? 'nobody named'
        : `${textOf(link.accountable)} (${link.attested ? 'attested' : 'claimed'})`;
    const confined = link.identity === null ? '' : `, only for ${textOf(link.identity)}`;
    return [
      `${indent}${words('kind')(link)}${link.couldBeDelegated ? '*' : ''} of ${who}${confined}: ${describeCoverage(link)}`,
      `${indent}  until ${time('expiresAt')(link)}, handle ${textOf(link.handle)}`,
    ];
  });
  const open = links.some(({ couldBeDelegated }) => couldBeDelegated);
  return open
    ? [...lines, '* May have been delegated offline. That is unknown until it is used or registered.']
    : lines;
}
