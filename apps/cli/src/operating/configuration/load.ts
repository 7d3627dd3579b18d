import { dirname, resolve } from 'node:path';
import type { z } from 'zod';
import { applyEnvironment, variableName } from './environment.js';
import { misconfigured } from './problem.js';
import { type Configuration, configurationSchema, type GivenConfiguration } from './schema.js';
import { isSection, type Setting, settingsIn, settingTree, type Values } from './setting-tree.js';
import { parseYaml, readSmallFile, valueOfText } from './text-values.js';

const MAX_ISSUES_SHOWN = 10;

export interface LoadedConfiguration {
  configuration: Configuration;
  /** The same before defaults and transforms, which is how each service takes its options. */
  given: GivenConfiguration;
  /** What relative paths start from. */
  folder: string;
  /** The file that a setting was read from, by the setting's dotted path. */
  files: ReadonlyMap<string, string>;
}

type Sources = Pick<LoadedConfiguration, 'folder'> & { files: Map<string, string> };

/** Replaces each `{file: path}` by the file's contents, and makes each `directory` absolute. */
function expand(value: unknown, setting: Setting, path: string[], sources: Sources): unknown {
  const name = path.join('.');
  const inner = settingsIn(setting);
  if (isSection(value) && typeof value.file === 'string' && Object.keys(value).length === 1 && inner.size === 0) {
    if (sources.files.has(name)) throw misconfigured(`The file for ${name} must hold the value, not another file.`);
    const file = resolve(sources.folder, value.file);
    sources.files.set(name, file);
    const text = readSmallFile(file, `the file for ${name}`).replace(/\r?\n$/, '');
    return expand(valueOfText(text, setting, `The file for ${name}`), setting, path, sources);
  }
  if (typeof value === 'string' && value && path.at(-1) === 'directory') return resolve(sources.folder, value);
  const { items } = setting;
  if (Array.isArray(value) && items) return value.map((item, at) => expand(item, items, [...path, `${at}`], sources));
  if (!isSection(value) || inner.size === 0) return value;
  const entries = Object.entries(value).flatMap(([key, each]): [string, unknown][] => {
    const known = inner.get(key);
    if (!known) return [[key, each]];
    // YAML reads a section with all its lines commented out as null.
    return each === null ? [] : [[key, expand(each, known, [...path, key], sources)]];
  });
  return Object.fromEntries(entries);
}

function explain(issue: z.core.$ZodIssue, origins: ReadonlyMap<string, string>): string[] {
  const path = issue.path.map(String);
  if (issue.code === 'unrecognized_keys')
    return issue.keys.map((key) => `${[...path, key].join('.')} is not a setting`);
  const name = path.join('.');
  if (issue.code === 'invalid_type' && issue.input === undefined) {
    const nameable = issue.expected !== 'object' && issue.path.every((key) => typeof key === 'string');
    return [`${name}${nameable ? ` (${variableName(path)})` : ''} is missing`];
  }
  const origin = [...origins].find(([setting]) => `${name}.`.startsWith(`${setting}.`))?.[1];
  return [`${name}${origin ? ` (from ${origin})` : ''}: ${issue.message.replace(/\.$/, '')}`];
}

/** Checks settings as a file would hold them, with the environment's written over them. */
export function resolveConfiguration(values: Values, folder: string, env: NodeJS.ProcessEnv): LoadedConfiguration {
  const tree = settingTree(configurationSchema);
  const sources = { folder, files: new Map<string, string>() };
  const merged = structuredClone(values);
  const origins = applyEnvironment(merged, tree, env);
  const given = expand(merged, tree, [], sources);
  const result = configurationSchema.safeParse(given, { reportInput: true });
  if (result.success) return { configuration: result.data, given: given as GivenConfiguration, ...sources };
  const faults = result.error.issues.flatMap((issue) => explain(issue, origins)).slice(0, MAX_ISSUES_SHOWN);
  throw misconfigured(`The configuration is not valid. ${faults.join('; ')}.`);
}

/** Without a file, the environment holds every setting. */
export function loadConfiguration(file: string | undefined, env: NodeJS.ProcessEnv): LoadedConfiguration {
  if (file === undefined) return resolveConfiguration({}, process.cwd(), env);
  const values = parseYaml(readSmallFile(file, file), file) ?? {};
  if (!isSection(values)) throw misconfigured(`${file} must hold settings, such as "domain: north.example".`);
  return resolveConfiguration(values, dirname(resolve(file)), env);
}
