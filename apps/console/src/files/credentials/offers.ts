import { type Credential, linksOf, type Operation, type Rule } from '#capability/browser';

const prefixOf = (under?: string): string => (under ? under.replace(/\/?$/, '/') : '');

function reaches({ objects = {} }: Rule, path: string): boolean {
  const isFolder = path === '' || path.endsWith('/');
  if (objects.name !== undefined) return isFolder ? objects.name.startsWith(path) : objects.name === path;
  const folder = prefixOf(objects.under);
  return path.startsWith(folder) || (isFolder && folder.startsWith(path));
}

/** False only where the DC would surely refuse, on the object or on all in the folder. It decides what to offer. */
export function mightAllow(credential: Credential, operation: Operation, path: string): boolean {
  return linksOf(credential).every(({ rules }) =>
    rules.some((rule) => rule.ops.includes(operation) && reaches(rule, path)),
  );
}

/** Whether a file might be written directly in the folder, and not only further down. */
export function mightAddTo(credential: Credential, folder: string): boolean {
  const writes = ({ ops, objects = {} }: Rule): boolean =>
    (ops.includes('create') || ops.includes('update')) &&
    (objects.name === undefined
      ? folder.startsWith(prefixOf(objects.under))
      : objects.name.replace(/[^/]*$/, '') === folder);
  return linksOf(credential).every(({ rules }) => rules.some(writes));
}

export const isDelegable = (credential: Credential): boolean => linksOf(credential).every(({ delegable }) => delegable);
