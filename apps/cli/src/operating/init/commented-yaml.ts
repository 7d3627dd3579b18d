import { stringify } from 'yaml';
import { isSection, type Setting, settingsIn, type Values } from '../configuration/setting-tree.js';

const HEADER = [
  '# A line that is commented out shows the default, if there is one. Paths start from this folder.',
  '# {file: PATH} reads a value from a file. The environment overrides this file: HANSA_UAS_LEASE_SECONDS',
  '# sets uas.leaseSeconds, and HANSA_MASTER_KEY_FILE names a file for masterKey.',
];

function comment(text = ''): string[] {
  return (text.match(/\S.{0,99}(?=\s|$)|\S+/g) ?? []).map((line) => `# ${line}`);
}

function inline(value: unknown): string {
  if (value === undefined) return '';
  return ` ${stringify(value, { collectionStyle: 'flow', lineWidth: 0, blockQuote: false }).trimEnd()}`;
}

function entry(key: string, setting: Setting, value: unknown): string[] {
  const inner = [...settingsIn(setting)];
  const line = `${value === undefined ? '# ' : ''}${key}:${inner.length > 0 ? '' : inline(value ?? setting.default)}`;
  const below = inner.flatMap(([name, each]) => entry(name, each, isSection(value) ? value[name] : undefined));
  return [...comment(setting.description), line, ...below.map((text) => `  ${text}`)];
}

/** Every setting with its description. Those without a value are commented out. */
export function commentedYaml(tree: Setting, values: Values): string {
  const blocks = [...settingsIn(tree)].map(([key, setting]) => entry(key, setting, values[key]));
  return [HEADER, ...blocks].map((lines) => lines.join('\n')).join('\n\n');
}
