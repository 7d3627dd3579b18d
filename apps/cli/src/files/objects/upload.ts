import { Command } from 'commander';
import { abortUpload, listUploads, type UploadInfo } from '#client';
import { Problem } from '#problem';
import { examples } from '../../program/command.js';
import { accessCommand, type AccessOptions, connect } from '../../program/connect.js';
import { formatTable } from '../../program/graphql/layout.js';
import { formatSize, formatTime } from '../../program/terminal/format.js';
import { note, printResult } from '../../program/terminal/output.js';

const FOLDER = 'hansa://south.example/fedstore/shared';
const LIST = `hansa upload list ${FOLDER}`;
const ABORT = `hansa upload abort ${FOLDER} ID`;
const COLUMNS = { Id: 'uploadId', Begun: 'begun', By: 'madeBy', Size: 'size', Name: 'name' };

function listCommand(): Command {
  return accessCommand('list', 'List the unfinished uploads of an object, or of all in a folder.', [LIST])
    .argument('<remote>', 'hansa://DOMAIN/NAMESPACE[/PATH]')
    .action(async (remote: string, options: AccessOptions) => {
      const uploads: UploadInfo[] = [];
      await connect(options, async (client) => {
        for await (const upload of listUploads(client, remote)) uploads.push(upload);
      });
      const rows = uploads.map((one) => ({ ...one, begun: formatTime(one.createdAt), size: formatSize(one.size) }));
      if (rows.length === 0 && !options.json) note('There are none.');
      await printResult(options, uploads, rows.length === 0 ? [] : formatTable(COLUMNS, rows));
    });
}

function abortCommand(): Command {
  return accessCommand('abort', 'End an unfinished upload, and free its room.', [ABORT])
    .argument('<remote>', 'hansa://DOMAIN/NAMESPACE[/PATH]')
    .argument('<id>', 'as "hansa upload list" shows it')
    .action(async (remote: string, id: string, options: AccessOptions) => {
      const aborted = await connect(options, async (client) => {
        for await (const upload of listUploads(client, remote))
          if (upload.uploadId === id) return abortUpload(client, remote, upload).then(() => upload);
        throw new Problem('no_such_upload', 'There is no such upload there. List the uploads again.');
      });
      await printResult(options, aborted, [`Aborted ${id}, and freed ${formatSize(aborted.size)}`]);
    });
}

export function uploadCommand(): Command {
  return new Command('upload')
    .description("For owners: see and end everybody's unfinished multipart uploads.")
    .addHelpText('after', examples([LIST, ABORT]))
    .addCommand(listCommand())
    .addCommand(abortCommand());
}
