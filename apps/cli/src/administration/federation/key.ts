import { type Command, Option } from 'commander';
import type { Values } from '../../program/graphql/api.js';
import { change, define, family, tableOf } from '../../program/graphql/define.js';
import { time } from '../../program/graphql/layout.js';

const COLUMNS = { Id: 'id', Created: time('createdAt'), 'Signs from': time('signsFrom'), Retires: time('retiresAt') };

export function keyCommand(): Command {
  return family(
    'key',
    "List and rotate the domain's signing keys.",
    ['hansa key list', 'hansa key rotate'],
    [
      define({ usage: 'list', about: 'List the signing keys.', examples: ['hansa key list'] }, async (api, given) =>
        tableOf(COLUMNS, await api.query<Values[]>('signingKeys { id createdAt signsFrom retiresAt }'), given),
      ),
      change({
        usage: 'rotate',
        about: 'Make a new signing key, which overlaps with the old one. Peers need not pair again.',
        examples: ['hansa key rotate', 'hansa key rotate --immediate'],
        options: [
          new Option(
            '--immediate',
            'for a key that may have leaked: no overlap, and credentials that rest on it are revoked',
          ).default(false),
        ],
        mutation: 'rotateSigningKey(immediate: $immediate) { id signsFrom }',
        done: 'The key {id} signs from {signsFrom}.',
      }),
    ],
  );
}
