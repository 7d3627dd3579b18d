import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { type CredentialCache, type Session, sessionSchema } from '#client';
import { lowerAscii, quote } from '#names';
import { onLocalFile, Problem } from '#problem';
import { stateFolder } from './folders.js';
import { readIfPresent, readState, writePrivate } from './private-files.js';

const accountSchema = z.object({ session: sessionSchema, signedInAtMs: z.number() });
const DIGEST = /^[0-9a-f]{32}$/;

/** Names can be longer than a file's may be. */
function digestOf(name: string): string {
  return createHash('sha256').update(name).digest('hex').slice(0, 32);
}

/** Each account has a folder, and each fact a file, so that commands which run at once lose nothing. */
function folderOf({ user }: Session): string {
  return join(stateFolder(), 'accounts', digestOf(user));
}

export function accountName({ user }: Session): string {
  return user.replace(/^user:/, '');
}

/** Whether `name` is this account's, with or without its domain. */
export function isCalled(session: Session, name: string): boolean {
  const wanted = lowerAscii(name).replace(/^user:/, '');
  return accountName(session) === wanted || accountName(session).startsWith(`${wanted}@`);
}

/** The latest login first. */
export async function listAccounts(): Promise<Session[]> {
  const folder = join(stateFolder(), 'accounts');
  const names = existsSync(folder) ? await onLocalFile('read', folder, () => readdir(folder)) : [];
  const accounts = await Promise.all(
    names
      .filter((name) => DIGEST.test(name))
      .map((name) => readState(join(folder, name, 'session.json'), accountSchema, 'Delete it and log in again.')),
  );
  return accounts
    .filter((account) => account !== undefined)
    .sort((a, b) => b.signedInAtMs - a.signedInAtMs)
    .map(({ session }) => session);
}

/** The account with this name, or else the current one. */
export async function findAccount(name?: string): Promise<Session> {
  const session = (await listAccounts()).find((one) => !name || isCalled(one, name));
  if (session) return session;
  throw new Problem(
    'credential_required',
    `You are not signed in${name ? ` as ${quote(name)}` : ''}. Run "hansa login USER@DOMAIN --server URL".`,
  );
}

export async function saveAccount(session: Session): Promise<void> {
  await rm(join(folderOf(session), 'credentials'), { recursive: true, force: true });
  await writePrivate(join(folderOf(session), 'session.json'), JSON.stringify({ session, signedInAtMs: Date.now() }));
}

export function forgetAccount(session: Session): Promise<void> {
  return onLocalFile('write', folderOf(session), () => rm(folderOf(session), { recursive: true, force: true }));
}

/** A home that is read-only or full costs a few more calls, and stops no command. */
export function credentialCacheOf(session: Session): CredentialCache {
  const fileOf = (name: string): string => join(folderOf(session), 'credentials', `${digestOf(name)}.json`);
  return {
    get: (name) => readIfPresent(fileOf(name)).catch(() => undefined),
    set: (name, secret) => writePrivate(fileOf(name), secret).catch(() => undefined),
  };
}
