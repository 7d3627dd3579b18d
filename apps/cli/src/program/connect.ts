import { type Command, Option } from 'commander';
import {
  Client,
  type ClientOptions,
  type CredentialFile,
  parseCredential,
  PROOF_METHODS,
  type ProofMethod,
  type Session,
} from '#client';
import { command, type OutputOptions } from './command.js';
import { readCertificates } from './read-certificates.js';
import { credentialCacheOf, findAccount } from './state/accounts.js';
import { readText } from './terminal/input.js';

export interface AccountOptions extends OutputOptions {
  account?: string;
}

export interface AccessOptions extends AccountOptions {
  credential?: string;
  ca?: string;
  method?: ProofMethod;
}

/** A command that acts as a signed-in user. */
export function accountCommand(...definition: Parameters<typeof command>): Command {
  const account = new Option('--account <user>', 'act as this account, not the one that logged in last');
  return command(...definition).addOption(account.env('HANSA_ACCOUNT'));
}

/** A command that may be run by someone with no login, who then has nobody to learn a domain's own CA from. */
export function holderCommand(...definition: Parameters<typeof command>): Command {
  const ca = new Option('--ca <file>', "also trust this CA, such as that of a credential's domain");
  return accountCommand(...definition).addOption(ca.env('HANSA_CA'));
}

/** A command that acts as a signed-in user, or as the holder of a credential. */
export function accessCommand(...definition: Parameters<typeof command>): Command {
  return holderCommand(...definition)
    .option('--credential <file>', 'use this credential, which needs a login only if it is confined; - is stdin')
    .addOption(
      new Option('--method <proof>', 'how to prove requests (default: the first that is allowed)').choices(
        PROOF_METHODS,
      ),
    );
}

export async function readCredential(file: string): Promise<CredentialFile> {
  return parseCredential(await readText(file, 'a credential'));
}

export async function withClient<T>(options: ClientOptions, work: (client: Client) => Promise<T>): Promise<T> {
  const client = new Client(options);
  return work(client).finally(() => client.close());
}

async function clientOptionsOf({ ca, method }: AccessOptions, session: Session | undefined): Promise<ClientOptions> {
  return {
    session,
    method,
    cache: session && credentialCacheOf(session),
    trustedCas: ca ? [await readCertificates(ca)] : [],
  };
}

/** Runs `work` as the holder of a credential, who may be signed in too. */
export async function connectAsHolder<T>(
  options: AccessOptions,
  credential: CredentialFile,
  work: (client: Client) => Promise<T>,
): Promise<T> {
  // A holder needs no state of their own. If it turns out that a login is needed, the client says so.
  const session = await findAccount(options.account).catch(() => undefined);
  return withClient({ ...(await clientOptionsOf(options, session)), credential }, work);
}

/** Runs `work` as whoever the command's options name. */
export async function connect<T>(options: AccessOptions, work: (client: Client) => Promise<T>): Promise<T> {
  if (options.credential !== undefined) return connectAsHolder(options, await readCredential(options.credential), work);
  return withClient(await clientOptionsOf(options, await findAccount(options.account)), work);
}
