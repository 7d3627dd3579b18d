import { setTimeout as sleep } from 'node:timers/promises';
import { type Call, type DcClient, type Door, pathOf, versionQuery } from './dc-client.js';
import type { Change, Content, Outcome, Range } from './history.js';
import { type Intent, type Recorder, type Result, resultOf } from './recorder.js';
import { putInS3Parts, putWhole } from './uploads.js';

export type File = Change & { content: Content; made: string };

export interface Folders {
  from: File[];
  to: File[];
}

/** A request whose answer is lost is sent again at most so often, which outlasts a restart. */
const REPEATS = 40;
const REPEAT_MS = 250;

/** The halves of a copy or a move. */
function transfer(source: File, name: string, move: boolean, replaced?: File): Intent[] {
  const id = `${source.id} to ${name}`;
  const write = { id, name, mark: source.mark, content: source.content, replaces: replaced?.made };
  return move ? [write, { name: source.name, replaces: source.made, movedBy: id }] : [write];
}

const removal = ({ name, made }: File): Intent => ({ name, replaces: made });

/**
 * One client's work at one DC, in a folder where nobody else writes. So it needs no conditions to know what it replaces.
 * A step throws if it cannot know that.
 */
export class Errand {
  readonly root: string;
  private readonly life: string;

  constructor(
    private readonly recorder: Recorder,
    readonly client: DcClient,
    namespace: string,
  ) {
    this.root = `${namespace}/errand-${recorder.next()}/`;
    this.life = client.site.life;
  }

  tryPut(name: string, size: number): ReturnType<Recorder['change']> {
    const intent = { name: this.root + name, content: this.recorder.newContent(size) };
    return this.change('REST put', [intent], (mark) =>
      resultOf(putWhole(this.client, { ...intent, door: 'REST', mark })),
    );
  }

  async put(name: string, size: number): Promise<File> {
    const { outcome, changes } = await this.tryPut(name, size);
    if (outcome !== 'acknowledged') throw new Error(`${this.life} did not acknowledge ${this.root}${name}.`);
    return changes[0] as File;
  }

  async read(door: Door, { name }: File, range?: Range): Promise<void> {
    await this.recorder.look(this.client, () => this.client.read(door, name, { range }));
  }

  /** One request, sent once. */
  request(door: Door, what: string, intent: Intent, call: Call): Promise<Result> {
    return this.change(`${door} ${what}`, [intent], () => resultOf(this.client.send(door, intent.name, call)));
  }

  /** It changes no name. */
  async purge({ name, made }: File): Promise<Outcome> {
    const call = { method: 'POST', query: `purge&${versionQuery(made)}` };
    return (await this.change('trash purge', [], () => resultOf(this.client.send('trash', name, call)))).outcome;
  }

  copy(door: Door, method: 'COPY' | 'MOVE', source: File, onto?: File): Promise<Result> {
    const to = onto?.name ?? `${source.name}-new`;
    const [name, call] =
      door === 'S3'
        ? [to, { method: 'PUT', headers: { 'x-amz-copy-source': source.name } }]
        : [source.name, { method, headers: { destination: pathOf(to) } }];
    return this.change(`${door} ${method.toLowerCase()}`, transfer(source, to, method === 'MOVE', onto), () =>
      resultOf(this.client.send(door, name, call)),
    );
  }

  copyPart(source: File, size: number): Promise<Result> {
    const intent = { name: `${source.name}-part`, content: { ...source.content, size } };
    return this.change('S3 part copy', [intent], (mark) =>
      resultOf(putInS3Parts(this.client, { ...intent, door: 'S3', mark }, source.name)),
    );
  }

  /** Of the files in `to`, the first has a name that is in `from` too. */
  async makeFolders(inFrom: number, inTo: number): Promise<Folders> {
    const names = [
      ...Array.from({ length: inFrom }, (_, n) => `from/${n}`),
      ...Array.from({ length: inTo }, (_, n) => `to/${n * inFrom}`),
    ];
    const puts = names.map((name) => this.put(name, 100));
    await Promise.allSettled(puts);
    const files = await Promise.all(puts);
    return { from: files.slice(0, inFrom), to: files.slice(inFrom) };
  }

  /** As a client would, it repeats the request if it failed, until there is an answer. It may hang up on the first itself. */
  changeFolder(method: 'COPY' | 'MOVE' | 'DELETE', { from, to }: Folders, hangUpMs?: number): Promise<Result> {
    const intents = method === 'DELETE' ? from.map(removal) : to.slice(1).map(removal);
    for (const [n, file] of method === 'DELETE' ? [] : from.entries())
      intents.push(...transfer(file, `${this.root}to/${n}`, method === 'MOVE', n === 0 ? to[0] : undefined));
    const headers = { destination: pathOf(`${this.root}to/`) };
    const send = (signal?: AbortSignal): Promise<Result> =>
      resultOf(this.client.send('WebDAV', `${this.root}from/`, { method, headers, signal }));
    return this.change(`WebDAV folder ${method.toLowerCase()}`, intents, async () => {
      const first = await send(hangUpMs === undefined ? undefined : AbortSignal.timeout(hangUpMs));
      for (let n = 0; first.outcome === 'maybe' && n < REPEATS && this.client.site.life === this.life; n++) {
        const again = await send();
        if (again.outcome === 'acknowledged') return again;
        if (again.answer) break;
        await sleep(REPEAT_MS);
      }
      return first;
    });
  }

  private change(
    kind: string,
    intents: Intent[],
    send: (mark: string) => Promise<Result>,
  ): ReturnType<Recorder['change']> {
    if (this.client.site.life !== this.life) return Promise.reject(new Error(`${this.life} is no more.`));
    return this.recorder.change(this.client, kind, intents, send);
  }
}
