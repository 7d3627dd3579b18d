import { homedir } from 'node:os';
import { isAbsolute, join, resolve } from 'node:path';

/** The XDG specification says to ignore a relative path. */
function xdgFolder(variable: string, fallback: string): string {
  const given = process.env[variable];
  return join(given && isAbsolute(given) ? given : join(homedir(), fallback), 'hansa');
}

export function stateFolder(): string {
  return process.env.HANSA_HOME ? resolve(process.env.HANSA_HOME) : xdgFolder('XDG_STATE_HOME', '.local/state');
}

export function dataFolder(): string {
  return xdgFolder('XDG_DATA_HOME', '.local/share');
}
