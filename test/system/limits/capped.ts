import { http, startProcessDomain } from '../../harness/index.js';

export const MIB = 1024 * 1024;
export const OVER = 'limit_exceeded';
export const x = (count) => 'x'.repeat(count);
export const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));

/** The environment of a process under the memory cap that docs/reference/limits.md states. */
export const CAPPED = { NODE_OPTIONS: '--max-old-space-size=192' };

export const startCapped = (plan = {}) =>
  startProcessDomain('south.example', { ...plan, prepare: (domain) => (domain.env = CAPPED) });

/** An administrator's GraphQL request. There is no `code` if it succeeded. */
export async function outcomeOf(domain, service, query, variables = {}) {
  const { json } = await http(`${domain.urls[service]}/graphql`, {
    token: await domain.token(),
    json: { query, variables },
  });
  return { code: json.errors?.[0].extensions.code };
}

export const outcomeOfMutation = (domain, service, field, type, input) =>
  outcomeOf(domain, service, `mutation ($input: ${type}!) { ${field}(input: $input) { __typename } }`, { input });
