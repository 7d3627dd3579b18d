import { Injectable } from '@nestjs/common';
import { READ_FACTS } from '#audit/trail';
import type { Link, VerifiedChain } from '#capability';
import { CLOCK_TOLERANCE_SECONDS, unixNow } from '#federation';
import { isFolder } from '#names';
import type { LinkedFile } from '#service-api';
import { DcCalls } from '../dc-calls/dc-calls.js';

const ANSWER_MS = 3000;

function onlyNameOf({ rules }: Link): string | undefined {
  const names = new Set(rules.map(({ objects }) => objects?.name));
  return names.size === 1 ? [...names][0] : undefined;
}

/** Finds the file that a new link is to, so that the DCs do not take a later one of its name for it. */
@Injectable()
export class LinkedFiles {
  constructor(private readonly dcs: DcCalls) {}

  /** There is none for a folder, or for a name that no file has yet. */
  async find({ namespace, links, handles }: VerifiedChain, path: string): Promise<LinkedFile | undefined> {
    const name = [path, ...links.map(onlyNameOf)].find((one) => one && !isFolder(one));
    if (name === undefined) return undefined;
    const link = { handle: handles.at(-1) ?? '', name };
    const dcs = await this.dcs.serving([namespace], Date.now());
    const { answers, gaps } = await this.dcs.callEach(dcs, READ_FACTS, () => ({ namespace, name }), ANSWER_MS);
    // A replica that is behind may still have an earlier file. An earlier release knows a file by when it was created.
    const [latest] = answers
      .flatMap(({ answer: { object, file } }) =>
        object ? (file ?? { id: String(object.createdAt), modifiedAt: object.createdAt }) : [],
      )
      .sort((a, b) => b.modifiedAt - a.modifiedAt || (a.id < b.id ? 1 : -1));
    if (latest) return { ...link, id: latest.id };
    const mayAwaitIt = links.every(({ rules }) => rules.some(({ ops }) => ops.includes('create')));
    return gaps.length === 0 || mayAwaitIt ? undefined : { ...link, createdBy: unixNow() + CLOCK_TOLERANCE_SECONDS };
  }
}
