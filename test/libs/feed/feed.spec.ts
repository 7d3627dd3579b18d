import { Database } from '#database';
import { databaseSink, FeedLog, feedMigration, Follower, hasReached, steadyClockMigration } from '#feed';
import { Jobs } from '#service';
import { eventually, freshDatabase, keptLog } from '../../harness/index.js';

const log = keptLog();
const jobs = new Jobs(log);
let settings;
let database;
let feed;

const open = () => Database.open(settings, { entities: [], migrations: [feedMigration, steadyClockMigration] });
const publish = (topic, values) =>
  database.transaction((tx) =>
    feed.publish(
      tx,
      Object.entries(values).map(([key, value]) => ({ topic, key, value })),
    ),
  );
const read = (topic, cursor, wait = 0) => feed.read(topic, { cursor, wait });

beforeAll(async () => {
  settings = freshDatabase();
  database = await open();
  feed = new FeedLog(database, jobs);
});
afterAll(async () => {
  await jobs.stop();
  await database.close();
});

it('delivers an entry whose transaction commits after a later one was read', async () => {
  let cursor;
  await database.transaction(async (slow) => {
    await feed.publish(slow, [{ topic: 'order', key: 'slow', value: 1 }]);
    await publish('order', { quick: 2 });
    const page = await read('order');
    expect(page.entries).toEqual([{ key: 'quick', value: 2 }]);
    cursor = page.cursor;
  });
  expect((await read('order', cursor)).entries).toEqual([{ key: 'slow', value: 1 }]);
});

it("gives a large entry a page of its own, so that others do not take it past a reader's limit", async () => {
  await publish('large', { small: 'a'.repeat(900_000), large: 'b'.repeat(3_500_000) });
  const first = await read('large');
  const pages = [first, await read('large', first.cursor)];
  expect(pages.map(({ entries }) => entries.map(({ key }) => key))).toEqual([['small'], ['large']]);
});

it('publishes nothing from a transaction that fails', async () => {
  const failing = database.transaction(async (tx) => {
    await feed.publish(tx, [{ topic: 'undone', key: 'a', value: 1 }]);
    throw new Error('no');
  });
  await expect(failing).rejects.toThrow('no');
  expect((await read('undone')).entries).toEqual([]);
});

it("gives a reader only its own topic, and each key's newest value", async () => {
  await publish('mine', { a: 1, b: 1 });
  await publish('theirs', { c: 1 });
  await publish('mine', { a: 2 });
  expect((await read('mine')).entries).toEqual([
    { key: 'b', value: 1 },
    { key: 'a', value: 2 },
  ]);
});

it('wakes a reader that waits in another process', async () => {
  const other = await open();
  const { cursor } = await read('wake');
  const waiting = new FeedLog(other, jobs).read('wake', { cursor, wait: 25 });
  await publish('wake', { a: 1 });
  const page = await waiting;
  await other.close();
  expect(page).toMatchObject({ entries: [{ key: 'a', value: 1 }], snapshot: false });
  expect(hasReached(cursor, await feed.head('wake'))).toBe(false);
  expect(hasReached(page.cursor, await feed.head('wake'))).toBe(true);
});

it('starts over for a reader that missed a forgotten removal, and pages through to the end', async () => {
  await publish('behind', Object.fromEntries(Array.from({ length: 2500 }, (_, n) => [`k${n}`, n])));
  const { cursor } = await read('behind');
  await publish('behind', { k0: null });
  await feed.head('behind');
  await database.rows(`UPDATE feed_entries SET written_at = now() - interval '31 days' WHERE topic = 'behind'`);
  await feed.tidy();

  const pages = [];
  const sink = databaseSink(database, 'behind', async (_tx, page) => void pages.push(page));
  await database.rows(`INSERT INTO feed_cursors VALUES ('behind', $1, now())`, [cursor]);
  const follower = new Follower('behind', (query) => read('behind', query.cursor), sink, log);
  await follower.catchUp();
  await follower.stop();
  expect(pages.map(({ snapshot, entries }) => [snapshot, entries.length])).toEqual([[true, 2499]]);
});

it('applies each entry once with two followers, through an outage', async () => {
  const seen = [];
  let down = false;
  const source = (query) => (down ? Promise.reject(new Error('down')) : read('twice', query.cursor));
  const sink = databaseSink(
    database,
    'twice',
    async (_tx, { entries }) => void seen.push(...entries.map((e) => e.key)),
  );
  const followers = [new Follower('a', source, sink, log), new Follower('b', source, sink, log)];
  await publish('twice', { before: 1 });
  await followers[0].catchUp();
  down = true;
  await eventually(() => expect(followers.map(({ failure }) => failure)).toEqual(['down', 'down']));
  await publish('twice', { during: 1 });
  down = false;
  await eventually(() => expect(followers.map(({ failure }) => failure)).toEqual([undefined, undefined]));
  await Promise.all(followers.map((follower) => follower.stop()));
  expect(seen).toEqual(['before', 'during']);
});
