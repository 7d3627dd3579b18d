import { type Command, Option } from 'commander';
import { Problem } from '#problem';
import { define, family, list } from '../../program/graphql/define.js';
import { textOf, time, words } from '../../program/graphql/layout.js';

export function sessionCommand(): Command {
  return family(
    'session',
    'List and end sessions.',
    ['hansa session list', 'hansa session end ID'],
    [
      list({
        usage: 'list',
        about: "List your sessions, or another user's.",
        examples: ['hansa session list', 'hansa session list --user member'],
        options: [new Option('--user <name>', "this user's (default: your own)")],
        field: 'sessions(user: $user, PAGE)',
        searchable: false,
        select: 'id user method address userAgent createdAt expiresAt current',
        columns: {
          Id: 'id',
          Current: 'current',
          Method: words('method'),
          Began: time('createdAt'),
          Expires: time('expiresAt'),
          Address: 'address',
          Program: 'userAgent',
        },
      }),
      define(
        {
          usage: 'end [id]',
          about: "End one session, or all of a user's but the one that asks.",
          examples: ['hansa session end ID', 'hansa session end --user member'],
          options: [new Option('--user <name>', "end all of this user's")],
        },
        async (api, { id, user }) => {
          if ((id === undefined) === (user === undefined)) {
            throw new Problem('invalid_request', 'Give either an id from "hansa session list", or --user.');
          }
          const mutation = id === undefined ? 'endSessions(user: $user)' : 'endSession(id: $id)';
          const ended = Number(await api.mutate<number | boolean>(mutation, { id, user }));
          return { json: { ended }, lines: [`Ended ${textOf(ended)} session${ended === 1 ? '' : 's'}.`] };
        },
      ),
    ],
  );
}
