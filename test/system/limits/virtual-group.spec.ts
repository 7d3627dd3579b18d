import { once } from 'node:events';
import { createServer } from 'node:http';
import { formVirtualGroup } from '../../harness/index.js';
import { OVER, outcomeOf, startCapped } from './capped.js';

let south, silent;
beforeAll(async () => {
  // The address of every peer. South asks each for news, and would ask again sooner if they refused.
  silent = createServer(() => undefined);
  await once(silent.listen(0, '127.0.0.1'), 'listening');
  south = await startCapped();
}, 120_000);
afterAll(async () => {
  await south?.close();
  silent.close().closeAllConnections();
});

const mutate = async (field) => (await outcomeOf(south, 'uas', `mutation { ${field} { name } }`)).code ?? 'ok';
const othersAreServed = () => south.assertion('admin', south.name);

test('a virtual group has room for 1,000 domains, its owner and the invited among them, while others are served', async () => {
  const crowd = await formVirtualGroup(south, 'crowd');
  await mutate('createDomainGroup(input: { name: "late" })');
  await south.sql(
    'uas',
    `WITH paired AS (
       INSERT INTO peers SELECT 'd' || n || '.example', 'SHA256:' || lpad(n::text, 43, 'A'), $2 FROM generate_series(1, 1001) AS n
     ), grouped AS (INSERT INTO domain_group_members VALUES ('late', 'domain:d1001.example'))
     INSERT INTO virtual_group_domains SELECT $1, 'd' || n || '.example', true, 'invited' FROM generate_series(1, 998) AS n`,
    [crowd, `http://127.0.0.1:${silent.address().port}`],
  );

  const invite = (domain) => mutate(`inviteDomain(virtualGroup: "crowd", domain: "${domain}")`);
  const [one, another] = await Promise.all([invite('d999.example'), invite('d1000.example'), othersAreServed()]);
  expect([one, another].sort()).toEqual([OVER, 'ok']);
  expect(await mutate('inviteDomainGroup(virtualGroup: "crowd", domainGroup: "late")')).toBe(OVER);
  expect(await south.gql('uas', '{ virtualGroup(name: "crowd") { domains { totalCount } } }')).toEqual({
    virtualGroup: { domains: { totalCount: 1000 } },
  });
}, 120_000);
