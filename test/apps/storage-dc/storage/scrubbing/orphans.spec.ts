import { StorageDcConfiguration } from '../../../../../apps/storage-dc/src/settings/options.js';
import { BlobStore } from '../../../../../apps/storage-dc/src/storage/blobs/blob-store.js';
import { Garbage } from '../../../../../apps/storage-dc/src/storage/blobs/garbage.js';
import { StoreMark } from '../../../../../apps/storage-dc/src/storage/blobs/store-mark.js';
import { Orphans } from '../../../../../apps/storage-dc/src/storage/scrubbing/orphans.js';
import { eventually, http } from '../../../../harness/index.js';
import { startRig } from '../../rig.js';
import { bytesOf, kept, listed } from '../blobs/contract.js';

let rig, store, options;
const orphan = () => kept(store, bytesOf(5));
const renew = () => rig.provider(StoreMark).renew();

async function attempt() {
  await rig.sql(`UPDATE scrub_passes SET started_at = '-infinity', finished_at = NULL WHERE kind = 'orphans'`);
  await rig.provider(Orphans).collect();
}

/** The DC's own job may be the one that makes the pass. */
async function collect() {
  await attempt();
  await eventually(async () =>
    expect(await rig.sql(`SELECT FROM scrub_passes WHERE kind = 'orphans' AND finished_at IS NULL`)).toEqual([]),
  );
}

beforeAll(async () => {
  rig = await startRig();
  await rig.start();
  store = rig.provider(BlobStore);
  options = rig.provider(StorageDcConfiguration).scrub;
  await rig.put('named', 'content');
});
beforeEach(() => Object.assign(options, { orphanGraceSeconds: 0, maxOrphanPercent: 100, adoptStore: undefined }));
afterAll(() => rig?.close());

it('removes an orphan after its grace, and nothing else', async () => {
  const before = await listed(store);
  const id = await orphan();
  options.orphanGraceSeconds = 3600;
  await collect();
  expect(await listed(store)).toContain(id);
  await rig.sql(`UPDATE orphans SET found_at = found_at - interval '1 hour'`);
  await collect();
  expect(await listed(store)).toEqual(before);
});

it('leaves the blob of a write that is about to commit', async () => {
  const garbage = rig.provider(Garbage);
  const keep = garbage.keepUnclaimed.bind(garbage);
  const paused = jest.spyOn(garbage, 'keepUnclaimed').mockImplementationOnce((...call) => keep(...call).then(collect));
  await rig.put('racing', 'still here');
  expect(paused).toHaveBeenCalled();
  expect((await rig.get('racing')).text).toBe('still here');
});

it('leaves the parts of an unfinished upload', async () => {
  const ask = (method, query, body = undefined) =>
    http(`${rig.url('parts')}?${query}`, { method, token: rig.owner, body });
  const { uploadId } = (await ask('POST', 'uploads')).json;
  await ask('PUT', `uploadId=${uploadId}&part=1`, 'a part');
  const [{ blob }] = await rig.sql('SELECT blob FROM upload_parts');
  await rig.sql(`INSERT INTO garbage VALUES ($1, '-infinity')`, [blob]);
  await rig.provider(Garbage).collect();
  await collect();
  expect(await listed(store)).toContain(blob);
});

it('removes none when too large a share of the store is orphaned', async () => {
  const id = await orphan();
  options.maxOrphanPercent = 5;
  await collect();
  expect(await listed(store)).toContain(id);
});

it.each([
  ['ahead', 'was restored from a backup', 'generation = generation - 2'],
  ['foreign', 'is new', 'catalog = gen_random_uuid(), generation = 0'],
])(
  'finds the store %s and removes none if the catalog %s, until the operator accepts that',
  async (standing, _, change) => {
    await renew();
    await renew();
    await rig.sql(`UPDATE store_mark SET ${change}`);
    const id = await orphan();
    const warned = jest.spyOn(rig.provider(StoreMark).log, 'warn');
    for (let minute = 0; minute < 4; minute++) await renew();
    await attempt();
    expect(await listed(store)).toContain(id);

    const [fields] = warned.mock.calls.findLast(([{ adoptStore }]) => adoptStore);
    expect(fields.standing).toBe(standing);
    options.adoptStore = fields.adoptStore;
    await renew();
    await collect();
    expect(await listed(store)).not.toContain(id);
  },
);
