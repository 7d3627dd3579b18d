import { EventEmitter, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Answer, DcClient } from './dc-client.js';
import type { Change, Content, History, Outcome, Shown } from './history.js';
import type { Fault } from './plan.js';

/** The request that would have made the change was not sent, or not to its end. */
export class NeverSent extends Error {}

export type Intent = Pick<Change, 'name'> & Partial<Pick<Change, 'id' | 'mark' | 'replaces' | 'content' | 'movedBy'>>;

export interface Result {
  outcome: Outcome;
  answer?: Answer;
}

/** A DC that is cut off or has no disk acknowledges nothing, and is struck all the same. */
const LONGEST_AIM_MS = 1000;

export async function resultOf(sending: Promise<Answer>): Promise<Result> {
  try {
    const answer = await sending;
    const { status, bytes } = answer;
    // WebDAV and S3 can each report a failure under a status of success. A 507 says that nothing was changed.
    if (status === 207 || (status < 300 && bytes.includes('<Error>'))) return { outcome: 'maybe', answer };
    return { outcome: status < 300 ? 'acknowledged' : status < 500 || status === 507 ? 'refused' : 'maybe', answer };
  } catch (error) {
    const neverSent = error instanceof NeverSent || (error as NodeJS.ErrnoException).code === 'ECONNREFUSED';
    return { outcome: neverSent ? 'refused' : 'maybe' };
  }
}

/** Writes down all that the clients do and see, in one order. */
export class Recorder {
  readonly history: History = { changes: [], sightings: [], trashLooks: [], losses: [] };
  /** The kind of each request that was, however many names it changed. */
  readonly acknowledged: string[] = [];
  private readonly progress = new EventEmitter();
  private events = 0;

  constructor(private readonly seed: string) {}

  next(): number {
    return ++this.events;
  }

  newContent(size: number): Content {
    return { seed: `${this.seed} ${this.next()}`, size };
  }

  async look(client: DcClient, ask: () => Promise<Shown[] | Shown | undefined>): Promise<Shown[]> {
    const [dc, started] = [client.site.life, this.next()];
    const shown = [(await ask()) ?? []].flat();
    const ended = this.next();
    for (const version of shown) this.history.sightings.push({ ...version, dc, started, ended });
    return shown;
  }

  /** `send` gets the mark of the versions that it makes, unless they are copies and keep their own. */
  async change(
    client: DcClient,
    kind: string,
    intents: Intent[],
    send: (mark: string) => Promise<Result>,
  ): Promise<Result & { changes: Change[] }> {
    const [dc, request] = [client.site.life, String(this.next())];
    this.progress.emit(`sent ${client.site.name}`);
    const { outcome, answer } = await send(request);
    const hasTag = outcome === 'acknowledged' && !kind.startsWith('S3');
    const common = { mark: request, request, kind, dc, outcome, ended: this.next() };
    const changes = intents.map((intent, n) => {
      const made = hasTag && intent.content ? answer?.headers.etag : undefined;
      return { id: `${request}.${n}`, ...common, ...intent, made };
    });
    this.history.changes.push(...changes);
    if (outcome === 'acknowledged') this.acknowledged.push(kind);
    this.progress.emit(`${outcome} ${client.site.name}`);
    return { outcome, answer, changes };
  }

  /** A blow at just any time would seldom meet a commit. */
  async momentToStrike(site: string, { afterSendingMs }: Fault): Promise<void> {
    const event = `${afterSendingMs === undefined ? 'acknowledged' : 'sent'} ${site}`;
    await once(this.progress, event, { signal: AbortSignal.timeout(LONGEST_AIM_MS) }).catch(() => undefined);
    if (afterSendingMs !== undefined) await sleep(afterSendingMs);
  }
}
