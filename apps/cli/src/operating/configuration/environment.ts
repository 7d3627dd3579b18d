import { misconfigured } from './problem.js';
import { isSection, type Setting, settingsIn, type Values } from './setting-tree.js';
import { valueOfText } from './text-values.js';

/** The command's own variables and those of the tests, which are not settings. */
const NOT_SETTINGS = /^HANSA_(HOME|ACCOUNT|CA|CONFIG|DEBUG|TEST_.*)$/;

interface Variable {
  path: string[];
  setting: Setting;
}

export function variableName(path: readonly string[]): string {
  return ['HANSA', ...path.map((key) => key.replace(/([a-z0-9])([A-Z])/g, '$1_$2'))].join('_').toUpperCase();
}

export function variablesOf(setting: Setting, path: string[] = []): [string, Variable][] {
  const inner = [...settingsIn(setting)];
  if (inner.length === 0) return [[variableName(path), { path, setting }]];
  return inner.flatMap(([key, each]) => variablesOf(each, [...path, key]));
}

function put(values: Values, [key = '', ...rest]: readonly string[], value: unknown): void {
  const section = values[key];
  if (rest.length === 0) values[key] = value;
  else put((values[key] = isSection(section) ? section : {}), rest, value);
}

/** Writes the environment's settings over `values`, and gives the variable that each came from, by dotted path. */
export function applyEnvironment(values: Values, tree: Setting, environment: NodeJS.ProcessEnv): Map<string, string> {
  const variables = new Map(variablesOf(tree));
  const origins = new Map<string, string>();
  for (const [name, text] of Object.entries(environment)) {
    // Compose files and unit files pass on a variable that is not set as an empty one.
    if (!text || !name.startsWith('HANSA_') || NOT_SETTINGS.test(name)) continue;
    const variable = variables.get(name) ?? variables.get(name.replace(/_FILE$/, ''));
    if (!variable) throw misconfigured(`${name} is not a setting. Check its spelling, or unset it.`);
    const { path, setting } = variable;
    const rival = origins.get(path.join('.'));
    if (rival) throw misconfigured(`${rival} and ${name} are both set. Unset one of them.`);
    origins.set(path.join('.'), name);
    put(values, path, variables.has(name) ? valueOfText(text, setting, name) : { file: text });
  }
  return origins;
}
