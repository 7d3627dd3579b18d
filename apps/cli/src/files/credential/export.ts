import { Command, Option } from 'commander';
import { EXPORT_FORMATS, type ExportFormat, type ExportOptions, exportCredential, inspect } from '#client';
import { type AccessOptions, connectAsHolder, holderCommand, readCredential } from '../../program/connect.js';
import { note, printResult } from '../../program/terminal/output.js';

export function exportCommand(): Command {
  return holderCommand('export', 'Print the settings with which another program uses a credential.', [
    'hansa credential export reports.json --as webdav',
    'eval "$(hansa credential export reports.json --as s3)"',
    'hansa credential export reports.json --as rclone >> ~/.config/rclone/rclone.conf',
  ])
    .argument('<file>', 'the credential; - is stdin')
    .addOption(new Option('--as <format>', 'for which kind of program').choices(EXPORT_FORMATS).makeOptionMandatory())
    .option('--endpoint <url>', "the DC to use, or for S3 its S3 address (default: the credential's first)")
    .option(
      '--server <url>',
      'for webdav: the Security Manager, if the credential does not name it and you are not signed in',
    )
    .action(async (file: string, options: AccessOptions & ExportOptions & { as: ExportFormat }) => {
      const credential = await readCredential(file);
      const { values, lines } = await connectAsHolder(options, credential, (client) =>
        exportCredential(client, credential, options.as, options),
      );
      const { identities } = inspect(credential.chain);
      if (identities.length > 0)
        note(
          `It is confined to ${identities.join(' and ')}, so the program must also send a ticket in Hansa-Identity.`,
        );
      await printResult(options, values, lines);
    });
}
