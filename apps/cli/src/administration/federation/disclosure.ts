import { Command, Option } from 'commander';
import { Problem } from '#client';
import { quote } from '#names';
import type { Values } from '../../program/graphql/api.js';
import { define, tableOf } from '../../program/graphql/define.js';
import { textOf, words } from '../../program/graphql/layout.js';

const LEVELS = ['names', 'count', 'nothing', 'default'];
const SETTINGS = '{ domain level }';

export function disclosureCommand(): Command {
  return define(
    {
      usage: 'disclose [level]',
      about: `Show or set what other domains' access reports learn of this domain's members: ${LEVELS.join(', ')}.`,
      examples: ['hansa peer disclose', 'hansa peer disclose nothing', 'hansa peer disclose names --to south.example'],
      options: [new Option('--to <domain>', 'only to this domain; "default" removes its own setting')],
    },
    async (api, given) => {
      const chosen = textOf(given.level).toLowerCase();
      if (chosen !== '' && !LEVELS.includes(chosen))
        throw new Problem('invalid_request', `${quote(chosen)} is not a level. Choose from ${LEVELS.join(', ')}.`);
      const settings =
        chosen === ''
          ? await api.query<Values[]>(`disclosures ${SETTINGS}`)
          : await api.mutate<Values[]>(`setDisclosure(level: $level, domain: $to) ${SETTINGS}`, {
              ...given,
              level: chosen === 'default' ? null : chosen.toUpperCase(),
            });
      return tableOf({ To: ({ domain }) => domain ?? 'any other domain', Disclosed: words('level') }, settings, given);
    },
  );
}
