import { randomBytes } from 'node:crypto';
import { chmod, chown, realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Transaction } from '#database';
import { onLocalFile, Problem, validate } from '#problem';
import { addMasterKey, keepOnlyMasterKey } from '#secrets';
import { writePrivate } from '../../program/state/private-files.js';
import { printResult } from '../../program/terminal/output.js';
import { misconfigured } from '../configuration/problem.js';
import { configurationSchema } from '../configuration/schema.js';
import { readSmallFile } from '../configuration/text-values.js';
import { type DomainDatabase, type DomainOptions, withDomainDatabase } from './domain-database.js';
import { sync } from './folders.js';

function readKey(file: string): Buffer {
  return validate(configurationSchema.shape.masterKey, readSmallFile(file, "the new key's file").trim(), 'The new key');
}

/** Changes every vault or none, and gives their names. No other such command runs until this one ends. */
async function changeVaults(
  { session, schemas }: DomainDatabase,
  change: (tx: Transaction) => Promise<void>,
): Promise<string[]> {
  for (const { schema } of schemas) await session.hold(schema, 'master key');
  await session.transaction(async () => {
    for (const { schema } of schemas) await change(await session.use(schema));
  });
  return schemas.map(({ name }) => name);
}

export function add(file: string, options: DomainOptions, signal: AbortSignal): Promise<void> {
  const added = readKey(file);
  return withDomainDatabase(options, signal, async (domain) => {
    const schemas = await changeVaults(domain, (tx) => addMasterKey(tx, domain.loaded.configuration.masterKey, added));
    await printResult(options, { schemas }, [
      `Both keys now open ${schemas.join(', ')}.`,
      'Put the new key in the settings of every process, then run "hansa master-key retire-others" with it.',
    ]);
  });
}

export function retireOthers(options: DomainOptions, signal: AbortSignal): Promise<void> {
  return withDomainDatabase(options, signal, async (domain) => {
    const schemas = await changeVaults(domain, (tx) => keepOnlyMasterKey(tx, domain.loaded.configuration.masterKey));
    await printResult(options, { schemas }, [`Only the configured key now opens ${schemas.join(', ')}.`]);
  });
}

/** A new file that whoever can read `model` can read, even if root writes it. */
async function writeKeyLike(model: string, path: string, key: Buffer): Promise<void> {
  const { uid, gid, mode } = await stat(model);
  await writePrivate(path, `${key.toString('base64')}\n`, { replace: false });
  await chown(path, uid, gid);
  await chmod(path, mode);
  await sync(dirname(path));
}

/** At every step the key in the file opens every vault, so an interrupted rotation is simply run again. */
export function rotate(options: DomainOptions, signal: AbortSignal): Promise<void> {
  return withDomainDatabase(options, signal, async (domain) => {
    const { configuration, files } = domain.loaded;
    const named = files.get('masterKey');
    if (named === undefined)
      throw misconfigured('The master key is not read from a file. Use "hansa master-key add" instead.');
    const [file, old, fresh] = [await realpath(named), configuration.masterKey, randomBytes(32)];
    const [next, retired] = [`${file}.next`, `${file}.retired-${new Date().toISOString().replace(/[-:.]/g, '')}`];

    const schemas = await changeVaults(domain, (tx) => addMasterKey(tx, old, fresh));
    if (!readKey(file).equals(old))
      throw new Problem('conflict', 'The master key was changed meanwhile. Run this again.');
    await onLocalFile('write', file, async () => {
      await writeKeyLike(file, retired, old);
      await rm(next, { force: true });
      await writeKeyLike(file, next, fresh);
      await rename(next, file);
      await sync(dirname(file));
    });
    await changeVaults(domain, (tx) => keepOnlyMasterKey(tx, fresh));
    await printResult(options, { schemas, file, retired }, [
      `Only the new key in ${file} now opens ${schemas.join(', ')}. Running services need no restart.`,
      `The old key is in ${retired}. Keep it elsewhere for as long as you keep backups made without it.`,
    ]);
  });
}
