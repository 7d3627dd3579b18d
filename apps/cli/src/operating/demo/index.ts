import { join, resolve } from 'node:path';
import { type Command, InvalidArgumentError } from 'commander';
import { command, type OutputOptions } from '../../program/command.js';
import { interruptibly } from '../../program/interruption.js';
import { dataFolder } from '../../program/state/folders.js';
import { DEFAULT_PORT, HIGHEST_FIRST_PORT } from './ports.js';
import { prepare } from './prepare.js';

interface DemoOptions extends OutputOptions {
  dir?: string;
  port?: number;
}

function firstPort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= HIGHEST_FIRST_PORT) return Number(text);
  throw new InvalidArgumentError(`Give a port up to ${HIGHEST_FIRST_PORT}, or 0 for free ones.`);
}

export function demoCommands(): Command[] {
  const demo = command('demo', 'Run a federation of three domains on this machine, until stopped.', [
    'hansa demo',
    'hansa demo --dir ./trial --port 0',
  ])
    .option('--dir <folder>', 'where it keeps its data (default: hansa/demo in the XDG data folder)')
    .option(
      '--port <number>',
      `the first of a new demo's ports; 0 takes free ones (default: ${DEFAULT_PORT})`,
      firstPort,
    )
    .action((options: DemoOptions) =>
      interruptibly(async (signal) => {
        const folder = await prepare(resolve(options.dir ?? join(dataFolder(), 'demo')), options.port);
        const { runDemo } = await import('./run-demo.js');
        await runDemo(folder, options, signal);
      }),
    );
  return [demo];
}
