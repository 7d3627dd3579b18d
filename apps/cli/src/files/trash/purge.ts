import pMap from 'p-map';
import {
  type Client,
  formatRemote,
  type KeptInfo,
  listTrash,
  listVersions,
  purgeVersion,
  type RemotePath,
  type TrashOptions,
} from '#client';
import { isFolder } from '#names';
import { isProblem, Problem } from '#problem';
import { type AccessOptions, connect } from '../../program/connect.js';
import { formatSize, printable } from '../../program/terminal/format.js';
import { prompt } from '../../program/terminal/input.js';
import { printResult } from '../../program/terminal/output.js';
import { counted } from '../transfer/report.js';
import { gathered } from './kept-table.js';

export interface PurgeOptions extends AccessOptions, TrashOptions {
  yes?: boolean;
}

const AT_ONCE = 8;

function amountOf(versions: readonly KeptInfo[]): string {
  return `${counted(versions.length, 'version')} (${formatSize(versions.reduce((sum, { size }) => sum + size, 0))})`;
}

async function confirm(path: RemotePath, versions: readonly KeptInfo[]): Promise<void> {
  const what = `${amountOf(versions)} in ${formatRemote(path)}`;
  if (!process.stdin.isTTY || !process.stderr.isTTY)
    throw new Problem('invalid_request', `This would destroy ${what} for good. Add --yes if you mean it.`);
  const answer = await prompt(`Destroy ${printable(what)} for good? [y/N] `);
  if (!/^y(es)?$/i.test(answer.trim())) throw new Problem('invalid_request', 'Nothing was purged.');
}

async function purgeAll(client: Client, path: RemotePath, options: PurgeOptions): Promise<KeptInfo[]> {
  const versions = await gathered(
    options.at === undefined ? listVersions(client, path) : listTrash(client, path, options),
  );
  if (!options.yes && versions.some(({ name }) => name !== path.name || isFolder(name))) await confirm(path, versions);
  const purgeOne = ({ name, version }: KeptInfo): Promise<void> =>
    purgeVersion(client, { ...path, name }, version).catch((error: unknown) => {
      // It has expired or given way since it was listed.
      if (!isProblem(error, 'not_found')) throw error;
    });
  await pMap(versions, purgeOne, { concurrency: AT_ONCE });
  return versions;
}

export async function purge(path: RemotePath, version: string | undefined, options: PurgeOptions): Promise<void> {
  if (version === undefined) {
    const all = await connect(options, (client) => purgeAll(client, path, options));
    const purged = all.map((kept) => ({ name: kept.name, version: kept.version }));
    return printResult(options, { purged }, [all.length > 0 ? `Purged ${amountOf(all)}` : 'Nothing to purge']);
  }
  if (options.at !== undefined) throw new Problem('invalid_request', 'Give a version or --at, not both.');
  await connect(options, (client) => purgeVersion(client, path, version));
  await printResult(options, { purged: [{ name: path.name, version }] }, [
    `Purged ${version} of ${formatRemote(path)}`,
  ]);
}
