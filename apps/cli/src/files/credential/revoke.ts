import { type Command, Option } from 'commander';
import {
  type Client,
  type HolderOptions,
  listObjects,
  parseRemote,
  type RemotePath,
  type Revocation,
  revokeCredential,
  revokeHandle,
  revokeNamespace,
  revokeObject,
  revokeSubject,
} from '#client';
import { isFolder } from '#names';
import { Problem } from '#problem';
import { type AccessOptions, connect, connectAsHolder, holderCommand, readCredential } from '../../program/connect.js';
import { printRevocation } from '../../program/terminal/revocation.js';

interface RevokeCommandOptions extends AccessOptions, HolderOptions {
  with?: string;
  handle?: string;
  domain?: string;
  object?: string;
  subject?: string;
  namespace?: string;
}

type Plan = [done: string, revoke: (client: Client) => Promise<Revocation>];

/** As everywhere in the command, a path without a trailing slash is both the file and the folder of that name. */
async function revokePath(client: Client, path: string): Promise<Revocation> {
  const remote = parseRemote(path);
  const revocation = await revokeObject(client, remote);
  if (isFolder(remote.name)) return revocation;
  const folder = { ...remote, name: `${remote.name}/` };
  // A DC of an earlier release does not enforce that, which matters only if there is such a folder.
  const { pendingDcs } = await revokeObject(client, folder);
  return pendingDcs.length > 0 && (await mayHoldAnything(client, folder)) ? { pendingDcs } : revocation;
}

async function mayHoldAnything(client: Client, folder: RemotePath): Promise<boolean> {
  const first = listObjects(client, folder, { pageSize: 1 }).next();
  return first.then(
    ({ done }) => !done,
    () => true,
  );
}

function planOf({ handle, domain, object, subject, namespace }: RevokeCommandOptions): Plan | undefined {
  if (handle !== undefined)
    return ['Revoked the link and all below it.', (client) => revokeHandle(client, handle, domain)];
  if (object !== undefined)
    return [`Credentials issued until now no longer reach ${object}.`, (client) => revokePath(client, object)];
  if (subject !== undefined) {
    return [
      `Revoked what was issued to ${subject} in ${namespace ?? 'every namespace'}.`,
      (client) => revokeSubject(client, subject, namespace),
    ];
  }
  if (namespace !== undefined)
    return [`Revoked every credential for ${namespace}.`, (client) => revokeNamespace(client, namespace)];
  return undefined;
}

async function revokeFile(file: string, options: RevokeCommandOptions): Promise<void> {
  if (file === '-' && options.with === '-')
    throw new Problem('invalid_request', 'The two credentials cannot both be stdin. Put one in a file.');
  const credential = await readCredential(file);
  const above = options.with === undefined ? undefined : await readCredential(options.with);
  const revocation = await connectAsHolder(options, credential, (client) =>
    revokeCredential(client, credential, { above, server: options.server }),
  );
  await printRevocation(options, 'Revoked the credential and all that was delegated from it.', revocation);
}

export function revokeCommand(): Command {
  const owners = ['handle', 'object', 'subject', 'namespace'];
  const command = holderCommand('revoke', 'Revoke a credential that you hold, or as an owner, those of others.', [
    'hansa credential revoke accountant.json',
    'hansa credential revoke accountant.json --with reports.json',
    'hansa credential revoke --subject member@north.example --namespace fedstore',
    'hansa credential revoke --object hansa://south.example/fedstore/reports/report-2008.txt',
  ]);
  return command
    .argument('[file]', 'the credential; - is stdin')
    .addOption(
      new Option('--with <file>', 'prove your right with this credential, which is above it').conflicts(owners),
    )
    .addOption(
      new Option(
        '--server <url>',
        'the Security Manager, if the credential does not name it and you are not signed in',
      ).conflicts(owners),
    )
    .addOption(
      new Option('--handle <handle>', 'one link and all below it').conflicts(['object', 'subject', 'namespace']),
    )
    .addOption(
      new Option('--domain <domain>', 'with --handle: where it was issued (default: your own)').conflicts([
        'object',
        'subject',
        'namespace',
      ]),
    )
    .addOption(
      new Option('--object <remote>', 'all access to one object or folder by what was issued until now').conflicts([
        'subject',
        'namespace',
      ]),
    )
    .option('--subject <user>', 'all that was issued to one user until now')
    .option('--namespace <name>', 'all that was issued for a namespace until now; with --subject, only theirs')
    .action(async (file: string | undefined, options: RevokeCommandOptions) => {
      const plan = planOf(options);
      if (file !== undefined && !plan) return revokeFile(file, options);
      if (file === undefined && plan) return printRevocation(options, plan[0], await connect(options, plan[1]));
      command.error('error: give either a file, or one of --handle, --object, --subject and --namespace');
    });
}
