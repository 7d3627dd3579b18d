import { bearerToken } from '#capability';
import { eventually, http, startDomain } from '../../harness/index.js';

let domain;
beforeAll(async () => (domain = await startDomain('south.example', { resources: true })));
afterAll(() => domain.close());

test("a DC enrols with its domain's Security Manager, and serves its credentials after restarting alone", async () => {
  await domain.addNamespace('store');
  const token = bearerToken(await domain.credential('admin', domain, 'store'));
  const url = domain.dataUrl('store', 'file');
  await eventually(async () => expect((await http(url, { method: 'PUT', token, body: 'text' })).status).toBe(201));
  for (const service of ['dc1', 'securityManager', 'aas', 'uas']) await domain.stop(service);
  await domain.start('dc1');
  expect((await http(url, { token })).text).toBe('text');
});
