import { type Command, Option } from 'commander';
import { Problem } from '#problem';
import type { Values } from '../../program/graphql/api.js';
import { change } from '../../program/graphql/define.js';
import { promptHidden, readText } from '../../program/terminal/input.js';

export async function passwordFromStdin(): Promise<string> {
  return (await readText('-', 'a password')).replace(/\r?\n$/, '');
}

async function fromStdin(own: boolean): Promise<Values> {
  const text = await passwordFromStdin();
  if (!own) return { password: text };
  const [currentPassword, password, ...rest] = text.split(/\r?\n/);
  if (password !== undefined && rest.length === 0) return { currentPassword, password };
  throw new Problem('invalid_request', 'Give two lines on stdin: your current password, then the new one.');
}

async function fromTerminal(own: boolean): Promise<Values> {
  if (!process.stdin.isTTY) {
    throw new Problem('invalid_request', 'There is no terminal to ask for the password on. Use --password-stdin.');
  }
  const currentPassword = own ? await promptHidden('Current password: ') : undefined;
  const password = await promptHidden('New password: ');
  if (password === (await promptHidden('New password again: '))) return { currentPassword, password };
  throw new Problem('invalid_request', 'The two passwords differ, so nothing was changed. Try again.');
}

export function passwordCommand(): Command {
  return change({
    usage: 'password [name]',
    about: "Change your own password, or as an administrator set a user's.",
    examples: ['hansa user password', 'hansa user password member --password-stdin < password.txt'],
    options: [new Option('--password-stdin', 'read it from stdin; for your own, after a line with the current one')],
    derive: ({ name, passwordStdin }) => (passwordStdin ? fromStdin : fromTerminal)(name === undefined),
    mutation: ({ name }) =>
      name === undefined
        ? 'changePassword(currentPassword: $currentPassword, password: $password) { principal }'
        : 'setPassword(user: $name, password: $password) { principal }',
    done: 'Changed the password of {principal}.',
  });
}
