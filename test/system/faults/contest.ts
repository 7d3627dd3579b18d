import { type DcClient, type Door, DOORS, markHeader, versionQuery } from './dc-client.js';
import type { Content, Shown } from './history.js';
import type { Random } from './random.js';
import { type Recorder, resultOf } from './recorder.js';
import { putInRestParts, putInS3Parts, putWhole } from './uploads.js';

const NAMES_AT_ONCE = 4;

/** Either side of the DC's cache of small objects, and of its read buffer. No two contents are the same, unless empty. */
const SIZES = [
  [4, [0, 0]],
  [80, [16, 4096]],
  [14, [120_000, 160_000]],
  [2, [1_000_000, 1_200_000]],
] as const;
const PACES = [
  [16, 'at once'],
  [3, 'slow'],
  [1, 'abandoned'],
] as const;
const ACTIONS = [
  [7, 'put'],
  [2, 'multipart'],
  [2, 'patch'],
  [2, 'delete'],
  [1, 'discard'],
  [4, 'read'],
  [2, 'read a range'],
  [1, 'read a conflict'],
] as const;

/** Clients at every DC and door fight over a few names, with conditional requests. */
export class Contest {
  private readonly contents = new Map<string, Content | undefined>();
  private firstName = 0;

  constructor(private readonly recorder: Recorder) {}

  /** Leaves one name for good and takes up a new one. Otherwise later writes would mend what a fault had broken. */
  moveOn(): void {
    this.firstName++;
  }

  async act(client: DcClient, namespace: string, random: Random): Promise<unknown> {
    const { recorder } = this;
    const number = this.firstName + random.between(1, NAMES_AT_ONCE);
    const name = `${namespace}/name-${String(number).padStart(6, '0')}`;
    const action = random.weighted(ACTIONS);
    const read = (door: Door, options?: Parameters<DcClient['read']>[2]): Promise<Shown[]> =>
      recorder.look(client, () => client.read(door, name, options));

    if (action === 'read') return read(random.pick(DOORS));
    if (action === 'read a range') {
      const first = random.between(0, 2000);
      return read(random.pick(DOORS), { range: { first, last: first + random.between(0, 140_000) } });
    }
    if (action === 'discard' || action === 'read a conflict') {
      const conflicts = await recorder.look(client, () => client.list('conflicts', name));
      if (conflicts.length === 0) return;
      const { etag = '' } = random.pick(conflicts);
      const query = versionQuery(etag);
      if (action === 'read a conflict') return read('REST', { query });
      return recorder.change(client, 'REST discard', [{ name, replaces: etag }], () =>
        resultOf(client.send('REST', name, { method: 'DELETE', query })),
      );
    }

    // S3's tags go by content. It changes only the even names, where no two versions have the same.
    const isForS3 = number % 2 === 0;
    const [current] = await read('REST', { head: true });
    const replaces = current?.etag;
    const doors: Door[] = isForS3 ? ['REST', 'WebDAV', 'S3', 'S3'] : ['REST', 'WebDAV'];
    // A drop box takes only new files.
    const door = random.pick(current ? doors : [...doors, 'share', 'share']);
    const tag = current && door === 'S3' ? await this.s3TagOf(client, current) : replaces;
    const conditions: Record<string, string> = tag ? { 'if-match': tag } : { 'if-none-match': '*' };

    if (current && action === 'delete') {
      return recorder.change(client, `${door} delete`, [{ name, replaces }], () =>
        resultOf(client.send(door, name, { method: 'DELETE', headers: conditions })),
      );
    }
    if (current && action === 'patch' && !isForS3) {
      const content = this.contents.get(current.mark);
      return recorder.change(client, 'REST patch', [{ name, replaces, content }], (mark) => {
        this.contents.set(mark, content);
        const headers = { ...conditions, [markHeader('REST')]: mark };
        return resultOf(client.send('REST', name, { method: 'PATCH', headers }));
      });
    }
    const [least, most] = random.weighted<readonly [number, number]>(isForS3 ? SIZES.slice(1) : SIZES);
    const content = recorder.newContent(random.between(least, most));
    const inParts = action === 'multipart' && content.size > 0 && (door === 'REST' || door === 'S3');
    return recorder.change(
      client,
      `${door} ${inParts ? 'multipart' : 'put'}`,
      [{ name, replaces, content }],
      (mark) => {
        this.contents.set(mark, content);
        const upload = { door, name, mark, content, conditions };
        if (!inParts) return resultOf(putWhole(client, upload, random.weighted(PACES)));
        return resultOf((door === 'S3' ? putInS3Parts : putInRestParts)(client, upload));
      },
    );
  }

  private async s3TagOf(client: DcClient, { name, mark }: Shown): Promise<string | undefined> {
    const { headers } = await client.send('S3', name, { method: 'HEAD' });
    if (headers[markHeader('S3')] !== mark) throw new Error(`${name} has changed meanwhile.`);
    return headers.etag;
  }
}
