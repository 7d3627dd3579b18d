import { relative } from 'node:path';
import type { LoadedConfiguration } from '../configuration/load.js';
import { CONFIGURATION_FILE } from '../configuration/service-names.js';
import { isSection, type Values } from '../configuration/setting-tree.js';
import { innerPath } from './manifest.js';

export const SETTINGS_FILE = 'settings.json';
/** The folder of a backup that holds the files which its settings name. */
export const NAMED_FILES = 'files/';
export const MASTER_KEY_FILE = 'secrets/master-key';
export const DATABASE_URL_FILE = 'secrets/database-url';
export const BLOBS_FOLDER = 'data/blobs';

const RESERVED = [CONFIGURATION_FILE, MASTER_KEY_FILE, DATABASE_URL_FILE, 'data', 'secrets'];

/**
 * The settings in force, the environment's included, made to work in any folder. Where the database and the blobs are is
 * left out, so that a restored copy cannot write to the original's.
 */
export function portableSettings({ given, files, folder }: LoadedConfiguration): {
  settings: Values;
  texts: Map<string, string>;
} {
  const { masterKey, database = {}, dc } = given;
  const texts = new Map([[MASTER_KEY_FILE, masterKey]]);

  const place = (setting: string): string => {
    const file = files.get(setting);
    const inside = file === undefined ? '' : relative(folder, file);
    const usable = innerPath.safeParse(inside).success && !RESERVED.includes(inside) && !inside.startsWith('data/');
    return usable ? inside : `secrets/${setting}`;
  };
  const portable = (value: unknown, path: string[]): unknown => {
    if (Array.isArray(value)) return value.map((item, at) => portable(item, [...path, `${at}`]));
    if (isSection(value))
      return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, portable(each, [...path, key])]));
    const setting = path.join('.');
    if (typeof value !== 'string' || !(files.has(setting) || value.includes('\n'))) return value;
    const file = place(setting);
    texts.set(file, value);
    return { file };
  };

  const settings = {
    ...given,
    masterKey: { file: MASTER_KEY_FILE },
    database: { ...database, url: undefined, directory: undefined },
    ...(dc?.blobs.directory !== undefined && { dc: { ...dc, blobs: { directory: BLOBS_FOLDER } } }),
  };
  return { settings: portable(settings, []) as Values, texts };
}
