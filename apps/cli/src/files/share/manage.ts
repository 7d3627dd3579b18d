import { formatRemote, listShareLinks, revokeHandle, revokeShareLink, type ShareLinkSummary } from '#client';
import { type AccessOptions, connect } from '../../program/connect.js';
import { formatTable } from '../../program/graphql/layout.js';
import { formatTime } from '../../program/terminal/format.js';
import { note, printResult } from '../../program/terminal/output.js';
import { printRevocation } from '../../program/terminal/revocation.js';

export function isLinkUrl(text: string): boolean {
  return /^https?:\/\//i.test(text);
}

export async function listLinks(domain: string, options: AccessOptions): Promise<void> {
  const links: ShareLinkSummary[] = [];
  await connect(options, async (client) => {
    for await (const link of listShareLinks(client, domain)) links.push(link);
  });
  links.sort((a, b) => a.createdAt - b.createdAt);
  const rows = links.map(({ handle, namespace, path, identity, reshare, expiresAt }) => ({
    handle,
    reshare,
    remote: formatRemote({ namespace, name: path }),
    identity: identity ?? 'anyone',
    expires: formatTime(expiresAt),
  }));
  const columns = { Handle: 'handle', Expires: 'expires', For: 'identity', Reshare: 'reshare', Shares: 'remote' };
  if (links.length === 0 && !options.json) note('There are none.');
  await printResult(options, links, links.length === 0 ? [] : formatTable(columns, rows));
}

export async function revokeLink(link: string, options: AccessOptions & { domain?: string }): Promise<void> {
  const revocation = await connect(options, (client) =>
    isLinkUrl(link) ? revokeShareLink(client, link) : revokeHandle(client, link, options.domain),
  );
  await printRevocation(options, 'Revoked the link and all that were passed on from it.', revocation);
}
