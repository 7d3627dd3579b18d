import { fileURLToPath } from 'node:url';

/**
 * Runs `hansa` with these words before the arguments given. A service is a library with no process of its own, so this
 * is what `nest start` runs for it.
 */
export async function runAs(...words: string[]): Promise<void> {
  const main = new URL('../main.js', import.meta.url);
  // A DC's workers, and the commands that the demo prints, run whatever script `argv` names.
  process.argv.splice(1, 1, fileURLToPath(main), ...words);
  await import(main.href);
}
