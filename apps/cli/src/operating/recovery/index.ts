import { Command, Option } from 'commander';
import { command, examples } from '../../program/command.js';
import { interruptibly } from '../../program/interruption.js';
import { configOption } from '../serve/index.js';
import type { BackupOptions } from './backup.js';
import type { DomainOptions } from './domain-database.js';
import type { CredentialChoice } from './going-back.js';
import type { RestoreOptions } from './restore.js';

// Each action is loaded on demand, since it brings in the database's driver and the services' migrations.

const versionOf = ({ parent }: Command): string => parent?.version() ?? '0';

function credentialsOption(): Option {
  return new Option(
    '--credentials <choice>',
    'what becomes of credentials, share links, sessions and service secrets',
  ).choices(['revoke', 'keep']);
}

function backupCommand(): Command {
  return command('backup', "Copy a domain's database, blobs, settings and secrets, whether it is running or not.", [
    'hansa backup /backups/2027-01-31',
    'hansa backup /backups/2027-01-31 --config /etc/hansa/hansa.yaml --without-master-key',
  ])
    .argument('<folder>', 'where to write; it must be new or empty')
    .addOption(configOption())
    .option('--without-master-key', 'leave the master key out; a restore then has to be given it')
    .action((folder: string, options: BackupOptions, self: Command) =>
      interruptibly(async (signal) => (await import('./backup.js')).backUp(folder, options, versionOf(self), signal)),
    );
}

function restoreCommand(): Command {
  return command('restore', 'Make a domain from a backup, in an empty folder.', [
    'hansa restore /backups/2027-01-31 --check',
    'hansa restore /backups/2027-01-31 --dir /srv/hansa --credentials revoke',
  ])
    .argument('<backup>', 'a folder that "hansa backup" wrote')
    .option('--dir <folder>', 'where to write; it must be new or empty', '.')
    .addOption(credentialsOption())
    .option('--master-key-file <file>', 'the master key, if the backup was made without it')
    .addOption(
      new Option('--database-url <url>', 'your own PostgreSQL (default: the embedded one)').env('HANSA_DATABASE_URL'),
    )
    .addOption(
      new Option('--schema-prefix <prefix>', "the start of the schemas' names (default: as it was)").env(
        'HANSA_DATABASE_SCHEMA_PREFIX',
      ),
    )
    .option('--check', "only verify every file, and every blob against its object's digest, and write nothing")
    .action((backup: string, options: RestoreOptions, self: Command) =>
      interruptibly(async (signal) => (await import('./restore.js')).restore(backup, options, versionOf(self), signal)),
    );
}

function markRestoredCommand(): Command {
  return command('mark-restored', 'Tell a stopped domain that its database went back in time by other means.', [
    'hansa mark-restored --credentials revoke',
  ])
    .addOption(configOption())
    .addOption(credentialsOption().makeOptionMandatory())
    .action((options: DomainOptions & { credentials: CredentialChoice }) =>
      interruptibly(async (signal) => (await import('./mark-restored.js')).markRestored(options, signal)),
    );
}

function masterKeyCommand(): Command {
  const actions = (): Promise<typeof import('./master-key.js')> => import('./master-key.js');
  const rotate = command('rotate', "Replace the key in the master key's file, and retire the old one.", [
    'hansa master-key rotate',
  ])
    .addOption(configOption())
    .action((options: DomainOptions) => interruptibly(async (signal) => (await actions()).rotate(options, signal)));
  const add = command('add', 'Let a second key open the database, so that it can be rolled out.', [
    'openssl rand -base64 32 > new-key && hansa master-key add new-key',
  ])
    .argument('<file>', 'holds 32 random bytes in base64')
    .addOption(configOption())
    .action((file: string, options: DomainOptions) =>
      interruptibly(async (signal) => (await actions()).add(file, options, signal)),
    );
  const retire = command('retire-others', 'Let only the configured key open the database.', [
    'hansa master-key retire-others',
  ])
    .addOption(configOption())
    .action((options: DomainOptions) =>
      interruptibly(async (signal) => (await actions()).retireOthers(options, signal)),
    );
  return new Command('master-key')
    .description('Change the key that encrypts the keys in the database.')
    .addHelpText('after', examples(['hansa master-key rotate']))
    .addCommand(rotate)
    .addCommand(add)
    .addCommand(retire);
}

export function recoveryCommands(): Command[] {
  return [backupCommand(), restoreCommand(), markRestoredCommand(), masterKeyCommand()];
}
