import { Command } from 'commander';
import type { Values } from '../../program/graphql/api.js';
import { define } from '../../program/graphql/define.js';
import { formatTable, type Layout, time } from '../../program/graphql/layout.js';
import { printable } from '../../program/terminal/format.js';
import { formatSelector, SELECTOR } from '../selector-options.js';

const EXPLAIN = `explainAccess(namespace: $namespace, user: $user, operation: $operation, object: $object) {
  outcome summary ban { id namespace principal reason }
  reasons { kind grant principal path confirmed conditions { ${SELECTOR} } until }
}`;

const COLUMNS: Layout = {
  Grant: ({ grant }) => grant ?? 'owner',
  Path: ({ path }) => (path as string[]).join(' > '),
  Confirmed: 'confirmed',
  Conditions: ({ conditions }) => conditions && formatSelector(conditions as Values),
  Until: time('until'),
};

export function explainCommand(): Command {
  return define(
    {
      service: 'aas',
      usage: 'explain <namespace> <user> <operation> <object>',
      about: 'Say whether a user may do an operation on an object, and why.',
      examples: ['hansa grant explain fedstore member@north.example read reports/report-2008.txt'],
    },
    async (api, given) => {
      const json = await api.query<{ summary: string; reasons: Values[] }>(EXPLAIN, given);
      return {
        json,
        lines: [
          printable(json.summary),
          ...(json.reasons.length > 0 ? ['', ...formatTable(COLUMNS, json.reasons)] : []),
        ],
      };
    },
  );
}
