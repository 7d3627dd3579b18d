import { createReadStream } from 'node:fs';
import { graphql } from '#client';
import { quote } from '#names';
import { onLocalFile, Problem } from '#problem';
import { type AccountOptions, connect } from '../../../program/connect.js';
import { formatFields, printable } from '../../../program/terminal/format.js';
import { note, printResult } from '../../../program/terminal/output.js';
import { decode } from './decode.js';
import { readUsers, type RowError } from './read-users.js';

export interface ImportOptions extends AccountOptions {
  dryRun?: boolean;
  encoding?: string;
  delimiter?: string;
}

interface Outcome {
  errors: RowError[];
  usersCreated: number;
  usersUpdated: number;
  usersUnchanged: number;
  groupsCreated: string[];
  membershipsAdded: number;
}

const MAX_FILE_MIB = 32;
const MAX_GROUPS_SHOWN = 20;
const MUTATION = `mutation ($input: ImportUsersInput!) {
  importUsers(input: $input) {
    errors { row message } usersCreated usersUpdated usersUnchanged groupsCreated membershipsAdded
  }
}`;

export async function importFile(file: string, options: ImportOptions): Promise<void> {
  const { text, assumed } = decode(await readBytes(file), options.encoding);
  const { users, errors: misshapen, ignored } = readUsers(text, options.delimiter);
  if (!options.json) {
    if (assumed) note(printable(assumed));
    if (ignored.length > 0) note(printable(`Ignoring the columns ${ignored.map(quote).join(', ')}.`));
  }
  const { dryRun = false } = options;
  // The other rows are checked even so, so that one run shows every error.
  const input = { users, dryRun: dryRun || misshapen.length > 0 };
  const { importUsers: outcome } = await connect(options, (client) =>
    graphql<{ importUsers: Outcome }>(client, 'uas', MUTATION, { input }),
  );
  const errors = [...misshapen, ...outcome.errors].sort((a, b) => a.row - b.row);
  if (errors.length > 0) {
    const lines = errors.map(({ row, message }) => `Row ${row}: ${message}`);
    await printResult(options, { errors }, lines);
    const count = errors.length === 1 ? 'an error. Correct it' : `${errors.length} errors. Correct them`;
    throw new Problem('invalid_request', `Nothing was imported: the file has ${count}, and import it again.`);
  }
  const result = { ...outcome, dryRun, ignoredColumns: ignored, encodingNote: assumed };
  await printResult(options, result, summary(outcome, dryRun));
}

function summary(outcome: Outcome, dryRun: boolean): string[] {
  const { usersCreated, usersUpdated, usersUnchanged, groupsCreated: groups, membershipsAdded } = outcome;
  if (usersCreated + usersUpdated === 0) {
    return [`Nothing to change: every user in the file (${usersUnchanged}) is already as it says.`];
  }
  const shown = groups.slice(0, MAX_GROUPS_SHOWN).join(', ') + (groups.length > MAX_GROUPS_SHOWN ? ', …' : '');
  return [
    dryRun ? 'Dry run: nothing was changed. An import would give:' : 'Imported.',
    ...formatFields([
      ['Users created', `${usersCreated}`],
      ['Users updated', `${usersUpdated}`],
      ['Users unchanged', `${usersUnchanged}`],
      ['Groups created', groups.length > 0 ? `${groups.length} (${shown})` : '0'],
      ['Memberships added', `${membershipsAdded}`],
    ]),
  ];
}

function readBytes(path: string): Promise<Buffer> {
  return onLocalFile('read', path, async () => {
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of (path === '-' ? process.stdin : createReadStream(path)) as AsyncIterable<Buffer>) {
      size += chunk.length;
      if (size > MAX_FILE_MIB * 2 ** 20) {
        throw new Problem('limit_exceeded', `The file is over ${MAX_FILE_MIB} MiB. Split it, and import each part.`);
      }
      chunks.push(chunk);
    }
    return Buffer.concat(chunks);
  });
}
