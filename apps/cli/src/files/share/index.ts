import { type Command, Option } from 'commander';
import { createShareLink, parseRemote, reshareLink, type ShareLink } from '#client';
import { accessCommand, type AccessOptions, connect } from '../../program/connect.js';
import { formatTime } from '../../program/terminal/format.js';
import { note, printResult } from '../../program/terminal/output.js';
import { duration, recipient } from '../../program/values.js';
import { isLinkUrl, listLinks, revokeLink } from './manage.js';

interface ShareCommandOptions extends AccessOptions {
  to?: string;
  reshare?: boolean;
  expires?: number;
  pattern?: string;
  upload?: boolean;
  dropBox?: boolean;
  as?: string;
  list?: string;
  revoke?: string;
  domain?: string;
}

const FOR_NEW_LINKS = ['pattern', 'upload', 'dropBox', 'credential'] as const;
const FOR_ANY_LINK = [...FOR_NEW_LINKS, 'to', 'reshare', 'expires', 'as'];

function create(remote: string, options: ShareCommandOptions): Promise<ShareLink> {
  const { to, reshare, expires: ttl, pattern, upload, dropBox } = options;
  const access = upload ? 'upload' : dropBox ? 'drop-box' : 'download';
  const path = parseRemote(remote);
  return connect(options, (client) => createShareLink(client, path, { access, to, reshare, ttl, pattern }));
}

function passOn(url: string, options: ShareCommandOptions, command: Command): Promise<ShareLink> {
  const { to, reshare, expires: ttl, as } = options;
  if (to === undefined) command.error('error: say with --to whom the link is passed on to');
  if (FOR_NEW_LINKS.some((name) => options[name] !== undefined)) {
    command.error('error: a link is passed on as it is, without --pattern, --upload, --drop-box or --credential');
  }
  return connect(options, (client) => reshareLink(client, url, { to, reshare, ttl, as }));
}

async function share(target: string | undefined, options: ShareCommandOptions, command: Command): Promise<void> {
  const { list, revoke, to } = options;
  if (target === undefined && list !== undefined) return listLinks(list, options);
  if (target === undefined && revoke !== undefined) return revokeLink(revoke, options);
  if (target === undefined || (list ?? revoke) !== undefined) {
    command.error('error: give one of a remote path, a link to pass on, --list and --revoke');
  }
  const link = await (isLinkUrl(target) ? passOn(target, options, command) : create(target, options));
  await printResult(options, link, [link.url]);
  if (!options.json) note(`For ${to ?? 'anyone who has it'}, until ${formatTime(link.expiresAt)}.`);
}

export function shareCommand(): Command {
  return accessCommand('share', 'Make a link to a file or folder, pass one on, or list and revoke yours.', [
    'hansa share hansa://south.example/fedstore/reports/report-2008.txt',
    "hansa share hansa://south.example/fedstore/reports --pattern '200[89]' --to member@west.example --reshare",
    'hansa share hansa://south.example/fedstore/shared/inbox --drop-box --expires 2d',
    'hansa share https://dc1.south.example/s/SECRET --to outsider@north.example',
    'hansa share --list south.example',
    'hansa share --revoke https://dc1.south.example/s/SECRET',
  ])
    .argument('[remote-or-link]', 'hansa://DOMAIN/NAMESPACE[/FILE-OR-FOLDER], or the URL of a link to pass on')
    .option('--to <principal>', 'confine it to a user, group or virtual group', recipient)
    .option('--reshare', 'let them pass it on')
    .option(
      '--expires <duration>',
      'how long it lasts (default: 7d, or as long as the link that is passed on)',
      duration,
    )
    .option('--pattern <re2>', 'only the names in the folder in which this RE2 expression matches')
    .option('--upload', 'also allow new files in the folder')
    .addOption(new Option('--drop-box', 'allow only new files, and no listing or download').conflicts('upload'))
    .option('--as <group>', "to pass on a link that is for one of your domain's groups: that group")
    .addOption(new Option('--list <domain>', 'list your links at a domain').conflicts([...FOR_ANY_LINK, 'revoke']))
    .addOption(
      new Option('--revoke <url-or-handle>', 'revoke a link, and those passed on from it').conflicts(FOR_ANY_LINK),
    )
    .option('--domain <domain>', 'with --revoke HANDLE: where the link is (default: your own)')
    .action(share);
}
