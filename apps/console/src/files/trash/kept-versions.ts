import { z } from 'zod';
import { type Credential, KEPT_OPERATIONS } from '#capability/browser';
import { ApiError } from '../../base/api';
import { hasCode, isSoundName, Storage } from '../browser/storage';

const pageSchema = z.object({
  versions: z.array(
    z.object({
      name: z.string(),
      version: z.string(),
      size: z.number(),
      ended: z.string(),
      endedAt: z.number(),
      endedBy: z.string(),
    }),
  ),
  cursor: z.string().nullable(),
});

export type KeptPage = z.infer<typeof pageSchema>;
export type Kept = KeptPage['versions'][number];

/** The trash of a folder, or all versions of one name. */
export type KeptQuestion = { trashOf: string } | { versionsOf: string };

const versionOf = ({ version }: Kept): string => `version=${encodeURIComponent(version)}`;

/** Puts the refusals of release 1's Security Manager and DC in the user's terms. */
function explained(error: unknown): never {
  if (!(error instanceof ApiError) || !/"ops" holds|^Name an object, or list with /.test(error.message)) throw error;
  throw new ApiError('unavailable', 'This storage must be upgraded before it has a trash. Ask its operator.');
}

/** What a namespace keeps. It has a credential of its own, which only these views ask for. */
export class KeptVersions {
  private static readonly opened = new Map<string, KeptVersions>();

  private constructor(private readonly storage: Storage) {}

  static of(namespace: string): KeptVersions {
    const kept =
      KeptVersions.opened.get(namespace) ??
      new KeptVersions(Storage.of(namespace).limitedTo([{ ops: [...KEPT_OPERATIONS, 'create', 'update'] }]));
    KeptVersions.opened.set(namespace, kept);
    return kept;
  }

  credential(): Promise<Credential> {
    return this.storage.credential().catch(explained);
  }

  async list(question: KeptQuestion, cursor: string | undefined, signal: AbortSignal): Promise<KeptPage> {
    // A listing under an older credential would not be refused, only shorter.
    if (cursor === undefined) this.storage.forgetCredential();
    const [name, prefix, which] =
      'trashOf' in question ? ['', question.trashOf, 'trash'] : [question.versionsOf, '', 'versions'];
    const query = new URLSearchParams({ prefix, cursor: cursor ?? '' });
    const answer = await this.storage.send(name, `?${which}&${query}`, { signal }).catch((error: unknown) => {
      if (!hasCode(error, 'not_granted', 'out_of_scope')) explained(error);
      throw new ApiError('not_granted', 'You may not open what is kept here. Ask an owner to grant you “versions”.');
    });
    const page = pageSchema.safeParse(await answer.json().catch(() => undefined)).data;
    if (page?.versions.every((kept) => isSoundName(kept.name, name + prefix))) return page;
    throw new ApiError('unavailable', 'The DC gave a listing that the console cannot read. Try again.');
  }

  download(kept: Kept): Promise<void> {
    return this.storage.download(kept, { query: `kept&${versionOf(kept)}`, ops: ['versions', 'undo'] });
  }

  async restore(kept: Kept, { overwrite }: { overwrite: boolean }): Promise<void> {
    const headers: Record<string, string> = overwrite ? {} : { 'if-none-match': '*' };
    await this.storage
      .send(kept.name, `?restore&kept&${versionOf(kept)}`, { method: 'POST', headers })
      .catch((error: unknown) => {
        throw !overwrite && hasCode(error, 'precondition_failed')
          ? new ApiError('already_exists', 'That name exists again. To replace it, restore this from its versions.')
          : error;
      });
  }

  async purge(kept: Kept): Promise<void> {
    await this.storage.send(kept.name, `?purge&${versionOf(kept)}`, { method: 'POST' });
  }
}
