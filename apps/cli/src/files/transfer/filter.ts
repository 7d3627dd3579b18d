import picomatch from 'picomatch';
import { foldersAbove, isFolder } from '#names';

export interface Globs {
  include?: string[];
  exclude?: string[];
}

/** As in `.gitignore`: a slash at the start or inside ties a glob to the top folder, and one at the end means folders. */
function matcher(glob: string): (name: string) => boolean {
  const body = glob.replace(/\/$/, '');
  const pattern = body.includes('/') ? body.replace(/^\.?\//, '') : `**/${body}`;
  // To picomatch these are a regular expression's, and in a name they are common.
  const literal = pattern.replace(/\\.|[()|]/g, (found) => (found.length === 1 ? `\\${found}` : found));
  const matches = picomatch(literal || '**', { dot: true, nonegate: true, noextglob: true, windows: false });
  return (name) => (isFolder(name) ? matches(name.slice(0, -1)) : !isFolder(glob) && matches(name));
}

function anyOf(globs: readonly string[]): (name: string) => boolean {
  const matchers = globs.map(matcher);
  return (name) =>
    name !== '' && matchers.some((matches) => matches(name) || foldersAbove(name).some((above) => matches(above)));
}

/** Chooses among names relative to the top folder. A glob that matches a folder matches all that is in it. */
export class Filter {
  readonly excludes: (name: string) => boolean;
  private readonly includes: (name: string) => boolean;

  constructor({ include, exclude = [] }: Globs = {}) {
    this.excludes = anyOf(exclude);
    this.includes = include ? anyOf(include) : (): boolean => true;
  }

  selects(name: string): boolean {
    return this.includes(name) && !this.excludes(name);
  }
}
