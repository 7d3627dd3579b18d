import { Problem } from '#client';
import { type Values, Api } from '../../program/graphql/api.js';
import type { Outcome } from '../../program/graphql/define.js';
import { type Layout, formatTable } from '../../program/graphql/layout.js';
import { formatSelector } from '../selector-options.js';
import { type Answer, gapLines, GAPS, LINK, OBJECTS, rowsOf, section, treeLines } from './report-parts.js';

const CHANGE = `party domain count operations ${OBJECTS} certain`;

const COLUMNS: Layout = {
  Who: 'party',
  Domain: 'domain',
  People: ({ count }) => count ?? 'unknown',
  Operations: 'operations',
  Objects: ({ objects }) => formatSelector(objects as Values),
  Certain: 'certain',
};

async function preview(api: Api, change: string, given: Values): Promise<Outcome> {
  const json = await api
    .at('securityManager')
    .query<Answer>(
      `accessPreview(namespace: $namespace, ${change}) { ${GAPS} gains { ${CHANGE} } losses { ${CHANGE} } revoked { ${LINK} } }`,
      given,
    );
  const table = (rows: unknown): string[] => (rowsOf(rows).length === 0 ? [] : formatTable(COLUMNS, rowsOf(rows)));
  const effects = [
    ...section('Would gain:', table(json.gains)),
    ...section('Would lose:', table(json.losses)),
    ...section('Would be revoked:', treeLines(rowsOf(json.revoked), { all: true })),
  ];
  return {
    json,
    lines: [
      `Nothing has been changed.${effects.length === 0 ? ' Nobody would gain or lose anything.' : ''}`,
      ...effects,
      ...gapLines(json),
    ],
  };
}

export function previewNewGrant(api: Api, given: Values): Promise<Outcome> {
  return preview(
    api,
    'addGrant: { principal: $principal, operations: $ops, actionGroup: $actionGroup, objects: $objects, objectGroup: $objectGroup }',
    given,
  );
}

export async function previewRemoval(api: Api, { id }: Values): Promise<Outcome> {
  return preview(api, 'removeGrant: $id', await api.query('grant(id: $id) { id namespace }', { id, name: id }));
}

export function previewBan(api: Api, given: Values): Promise<Outcome> {
  if (given.namespace !== undefined) return preview(api, 'ban: $principal', given);
  throw new Problem(
    'invalid_request',
    'A preview is of one namespace. Add --namespace, or see all that would be lost with "hansa reach".',
  );
}
