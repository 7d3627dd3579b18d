import { type Command, Option } from 'commander';
import { change, define, family, list } from '../../program/graphql/define.js';
import { textOf, time } from '../../program/graphql/layout.js';
import { descriptionOption } from '../../program/graphql/options.js';
import { formatTime } from '../../program/terminal/format.js';
import { note } from '../../program/terminal/output.js';
import { duration } from '../../program/values.js';

const ADD = 'hansa user secret add backup --description nightly --expires 90d > secret.txt';
const CREATE = `createServiceSecret(user: $name, input: { description: $description, expiresAt: $expiresAt })
  { id secret expiresAt }`;

export function secretCommand(): Command {
  return family(
    'secret',
    'Manage the secrets with which a service account signs in.',
    [ADD],
    [
      define(
        {
          usage: 'add <name>',
          about: 'Make a secret and print it, once. It signs in as the password.',
          examples: [ADD],
          options: [
            descriptionOption(),
            new Option('--expires <duration>', 'how long it lasts, as in 12h or 90d').argParser(duration),
          ],
          derive: ({ expires }) =>
            typeof expires === 'number' ? { expiresAt: formatTime(Date.now() / 1000 + expires) } : {},
        },
        async (api, given) => {
          const made = await api.mutate(CREATE, given);
          if (!given.json) note(`Made the secret ${textOf(made.id)}. Keep it now: it cannot be shown again.`);
          return { json: made, lines: [textOf(made.secret)] };
        },
      ),
      list({
        usage: 'list <name>',
        about: "List a service account's secrets, without their values.",
        examples: ['hansa user secret list backup'],
        of: 'user(name: $name)',
        field: 'secrets(PAGE)',
        searchable: false,
        select: 'id description createdAt expiresAt',
        columns: { Id: 'id', Created: time('createdAt'), Expires: time('expiresAt'), Description: 'description' },
      }),
      change({
        usage: 'remove <name> <id>',
        about: 'Delete a secret.',
        examples: ['hansa user secret remove backup ID'],
        mutation: 'deleteServiceSecret(user: $name, id: $id)',
        done: 'Removed the secret {id}.',
      }),
    ],
  );
}
