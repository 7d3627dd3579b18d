import { type Command, InvalidArgumentError } from 'commander';
import { command } from '../../program/command.js';
import { someOf } from '../../program/values.js';
import { SERVICE_WORDS } from '../configuration/service-names.js';
import type { InitOptions } from './new-domain.js';

/** Clear of the demo, so that both can run. */
const DEFAULT_PORT = 7500;
/** Each service takes a port, and the S3 door the next. */
const HIGHEST_FIRST_PORT = 65_535 - SERVICE_WORDS.length;

function firstPort(text: string): number {
  if (/^[1-9]\d*$/.test(text) && Number(text) <= HIGHEST_FIRST_PORT) return Number(text);
  throw new InvalidArgumentError(`Give a port from 1 to ${HIGHEST_FIRST_PORT}.`);
}

export function initCommand(): Command {
  return command('init', "Write a new domain's configuration and secrets.", [
    'hansa init north.example --dir north',
    'hansa init north.example --host hansa.north.example --services uas',
  ])
    .argument('<domain>', "the domain's name, as in north.example")
    .option('--dir <folder>', 'where to write them', '.')
    .option('--host <name>', 'how others reach this machine; any but loopback gets TLS', '127.0.0.1')
    .option('--port <number>', "the UAS's port; the other services take the next ones", firstPort, DEFAULT_PORT)
    .option('--services <list>', `some of ${SERVICE_WORDS.join(',')} (default: all)`, someOf(SERVICE_WORDS))
    .option('--admin <name>', "the first administrator's name", 'admin')
    .option('--password-stdin', "read that administrator's password from stdin (default: a random one)")
    .option('--behind-proxy', 'a proxy terminates TLS')
    .option('--tls-certificate <file>', "serve this certificate, not one from the domain's CA")
    .option('--tls-key <file>', "that certificate's private key")
    .action(async (domain: string, options: InitOptions) => {
      const { initialise } = await import('./initialise.js');
      await initialise(domain, options);
    });
}
