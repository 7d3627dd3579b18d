import { existsSync } from 'node:fs';
import { Argument, type Command, InvalidArgumentError, Option } from 'commander';
import { command, type OutputOptions } from '../../program/command.js';
import { interruptibly } from '../../program/interruption.js';
import { misconfigured } from '../configuration/problem.js';
import { CONFIGURATION_FILE, SECTION_OF, SERVICE_WORDS, type ServiceWord } from '../configuration/service-names.js';

interface ServeOptions extends OutputOptions {
  config?: string;
  workers?: number;
}

const MAX_WORKERS = 256;

function workerCount(text: string): number {
  if (/^[1-9]\d*$/.test(text) && Number(text) <= MAX_WORKERS) return Number(text);
  throw new InvalidArgumentError(`Give a whole number from 1 to ${MAX_WORKERS}.`);
}

export function configOption(): Option {
  return new Option('--config <file>', `the configuration (default: ./${CONFIGURATION_FILE})`).env('HANSA_CONFIG');
}

export function defaultFile(): string | undefined {
  if (existsSync(CONFIGURATION_FILE)) return CONFIGURATION_FILE;
  if (process.env.HANSA_DOMAIN || process.env.HANSA_DOMAIN_FILE) return undefined;
  throw misconfigured(
    `There is no ${CONFIGURATION_FILE} here, and HANSA_DOMAIN is not set. Name a file with --config, or make one with "hansa init".`,
  );
}

export function serveCommand(): Command {
  return command('serve', "Run a domain's services, until stopped.", [
    'hansa serve',
    'hansa serve dc --workers 8',
    'hansa serve uas aas --config /etc/hansa/hansa.yaml',
  ])
    .addArgument(new Argument('[service...]', 'which to run (default: all that have a port)').choices(SERVICE_WORDS))
    .addOption(configOption())
    .option('--workers <count>', 'run the DC as this many processes, such as one for each core', workerCount)
    .action((words: ServiceWord[], options: ServeOptions) =>
      interruptibly(async (signal) => {
        const file = options.config || defaultFile();
        // Loading the services takes a second or two, which other commands should not pay.
        const { runServices } = await import('./run-services.js');
        await runServices({ ...options, file, services: words.map((word) => SECTION_OF[word]) }, signal);
      }),
    );
}
