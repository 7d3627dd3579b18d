import { bearerToken } from '#capability';
import { s3Request } from '../../harness/doors.js';
import { eventually, formVirtualGroup, http, pair, startDomain } from '../../harness/index.js';

const TOKEN = 'for-the-scraper-only';
let south;
let north;
let group;
beforeAll(async () => {
  south = await startDomain('south.example', { resources: true, dcs: 2, settings: { metricsToken: TOKEN } });
  north = await startDomain('north.example', {
    settings: { behindProxy: true },
    options: { uas: { leaseSeconds: 900 } },
  });
  await pair(north, south);
  group = await formVirtualGroup(north, 'scientists', [south]);
  await south.gql(
    'securityManager',
    'mutation { createNamespace(input: { name: "store", dcs: ["dc1", "dc2"] }) { name } }',
  );
});
afterAll(() => Promise.all([south?.close(), north?.close()]));

/** The value of each series, by its name with its labels. */
async function scrape(service) {
  const { text } = await http(`${south.urls[service]}/metrics`, { token: TOKEN });
  const samples = [...text.matchAll(/^([a-z].*) (\S+)$/gm)];
  return Object.fromEntries(samples.map(([, series, value]) => [series, Number(value)]));
}

test('metrics are closed without the token, and behind a proxy even on loopback', async () => {
  for (const service of ['uas', 'aas', 'securityManager', 'dc1']) {
    expect((await http(`${south.urls[service]}/metrics`)).status).toBe(401);
    expect((await scrape(service)).process_resident_memory_bytes).toBeGreaterThan(0);
  }
  expect((await http(`${north.urls.uas}/metrics`)).status).toBe(403);
});

test('decisions are counted by code, and requests timed by route', async () => {
  const credential = await south.credential('admin', south, 'store', { rules: [{ ops: ['create', 'read'] }] });
  await expect(north.credential('admin', south, 'store')).rejects.toMatchObject({ code: 'not_granted' });
  const [url, token] = [south.dataUrl('store', 'private-name'), bearerToken(credential)];
  await http(url, { method: 'PUT', token, body: 'content' });
  await http(url, { token });
  await http(url, { token });
  await http(url, { method: 'DELETE', token });
  await http(url, { method: 'PUT', body: Buffer.alloc(1024 * 1024) });
  await http(`${south.urls.dc1}/s/${'A'.repeat(43)}`);
  await s3Request(south.urls['dc1.s3'], credential, 'GET', '/store/absent');

  expect(await scrape('aas')).toMatchObject({
    'hansa_aas_decisions_total{kind="credential",code="ok"}': 1,
    'hansa_aas_decisions_total{kind="credential",code="not_granted"}': 1,
  });
  const downloads = 'method="GET",route="/data/*",status="200"';
  await eventually(async () =>
    expect(await scrape('dc1')).toMatchObject({
      'hansa_dc_decisions_total{door="data",code="ok"}': 3,
      'hansa_dc_decisions_total{door="data",code="out_of_scope"}': 1,
      'hansa_dc_decisions_total{door="data",code="credential_required"}': 1,
      'hansa_dc_decisions_total{door="share",code="bad_proof"}': 1,
      'hansa_dc_decisions_total{door="s3",code="not_found"}': 1,
      [`hansa_http_request_duration_seconds_count{${downloads}}`]: 2,
      [`hansa_http_request_duration_seconds_bucket{le="+Inf",${downloads}}`]: 2,
    }),
  );
  expect(Object.keys(await scrape('dc1')).join()).not.toContain('private-name');
});

test('the time left of each lease is shown where it is enforced and where it is held', async () => {
  for (const service of ['aas', 'uas']) {
    await eventually(async () => {
      const left = (await scrape(service))[`hansa_lease_remaining_seconds{virtual_group="${group}"}`];
      expect([left > 0, left <= 900]).toEqual([true, true]);
    });
  }
});

test.each([
  ['aas', 'hansa_feed_lag_seconds{feed="north.example"}', () => north, 'uas'],
  ['dc1', 'hansa_dc_replication_lag_seconds{namespace="store@south.example"}', () => south, 'dc2'],
])('at %s, %s grows while the source is down and returns to zero', async (service, series, domain, source) => {
  const lag = async () => (await scrape(service))[series];
  await eventually(async () => expect(await lag()).toBe(0));
  await domain().stop(source);
  await eventually(async () => expect(await lag()).toBeGreaterThan(0));
  await domain().start(source);
  await eventually(async () => expect(await lag()).toBe(0));
});
