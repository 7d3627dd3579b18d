import { type Command, Option } from 'commander';
import { discoverCa, type Session, signIn, signInWithCertificate, signOut } from '#client';
import { quote, serviceUrlSchema } from '#names';
import { Problem, validate } from '#problem';
import { command, type OutputOptions } from '../program/command.js';
import { withClient } from '../program/connect.js';
import { readCertificates } from '../program/read-certificates.js';
import { accountName, isCalled, listAccounts, saveAccount } from '../program/state/accounts.js';
import { formatTime } from '../program/terminal/format.js';
import { promptHidden, readText } from '../program/terminal/input.js';
import { printResult } from '../program/terminal/output.js';
import { deviceLogin } from './device-flow.js';

interface LoginOptions extends OutputOptions {
  server?: string;
  passwordStdin?: boolean;
  browser?: boolean;
  certificate?: string;
  key?: string;
  ca?: string;
  fingerprint?: string;
}

type Home = Pick<Session, 'server' | 'ca'>;

/** Where to sign in and which CA to trust there, from the options or else from an earlier login. */
async function homeOf(username: string | undefined, options: LoginOptions): Promise<Home> {
  const accounts = await listAccounts();
  const given = options.server ?? accounts.find((one) => username === undefined || isCalled(one, username))?.server;
  if (given === undefined) {
    throw new Problem('invalid_request', "This is the account's first login. Give its UAS's URL with --server.");
  }
  const server = validate(serviceUrlSchema, given, "The server's address");
  if (options.fingerprint !== undefined) return { server, ca: await discoverCa(server, options.fingerprint) };
  if (options.ca) return { server, ca: await readCertificates(options.ca) };
  return { server, ca: accounts.find((one) => one.server === server)?.ca };
}

async function readPassword(username: string, { passwordStdin }: LoginOptions): Promise<string> {
  if (passwordStdin) return (await readText('-', 'a password')).replace(/\r?\n$/, '');
  if (process.stdin.isTTY) return promptHidden(`Password for ${username}: `);
  throw new Problem('invalid_request', 'There is no terminal to ask for the password on. Use --password-stdin.');
}

async function begin(username: string | undefined, options: LoginOptions): Promise<Session> {
  const { certificate, key } = options;
  if ((certificate === undefined) !== (key === undefined)) {
    throw new Problem('invalid_request', 'A certificate signs in with its key. Give both --certificate and --key.');
  }
  const home = await homeOf(username, options);
  if (certificate !== undefined && key !== undefined) {
    const pair = { certificate: await readCertificates(certificate), key: await readText(key, 'a key') };
    return signInWithCertificate({ ...home, ...pair });
  }
  if (username !== undefined && !options.browser) {
    return signIn({ ...home, username, password: await readPassword(username, options) });
  }
  if (options.passwordStdin) throw new Problem('invalid_request', "A password needs a user. Give the user's name.");
  return deviceLogin(home);
}

async function login(username: string | undefined, options: LoginOptions): Promise<void> {
  const session = await begin(username, options);
  // A certificate or a browser decides who signs in, and it may be somebody else than was asked for.
  if (
    username !== undefined &&
    (options.browser || options.certificate !== undefined) &&
    !isCalled(session, username)
  ) {
    await withClient({ session }, signOut);
    const detail = `That signs in ${accountName(session)}, not ${quote(username)}. Leave the name out, or correct it.`;
    throw new Problem('bad_login', detail);
  }
  await saveAccount(session);
  const { user, server, expiresAt } = session;
  await printResult(options, { user, server, expiresAt }, [
    `Signed in as ${accountName(session)} until ${formatTime(expiresAt)}.`,
  ]);
}

export function loginCommand(): Command {
  return command('login', 'Sign in at your own domain, and make that account the current one.', [
    'hansa login --server https://uas.north.example',
    'hansa login member@north.example --server https://uas.north.example',
    'hansa login member@north.example --server https://uas.north.example --password-stdin < password.txt',
    'hansa login member@north.example --server https://uas.north.example --ca north-ca.crt',
    'hansa login --server https://uas.north.example --certificate member.crt --key member.key',
  ])
    .argument('[user]', 'as in member@north.example; without it, sign in with a browser')
    .option('--server <url>', "the URL of your domain's UAS (default: that of this account's last login)")
    .option('--password-stdin', 'read the password from stdin instead of asking for it')
    .addOption(
      new Option('--browser', 'confirm the sign-in in a browser, on any device').conflicts([
        'passwordStdin',
        'certificate',
      ]),
    )
    .addOption(new Option('--certificate <file>', 'sign in with this identity certificate').conflicts('passwordStdin'))
    .option('--key <file>', "the certificate's key")
    .option('--ca <file>', "trust this CA for your domain's services, now and later")
    .addOption(
      new Option('--fingerprint <fingerprint>', 'trust the CA of the domain with this fingerprint, SHA256:…').conflicts(
        'ca',
      ),
    )
    .action(login);
}
