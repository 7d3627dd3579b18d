import { parse } from 'csv-parse/sync';
import { hashOfBlock } from '#audit/chain';
import { Sealer } from '#audit/trail';
import { delegate } from '#capability';
import { Client, signIn, verifyAuditTrail } from '#client';
import { Database } from '#database';
import { cleanUp, Person } from '../../harness/command.js';
import { attempt, handleOf, identityTicket, startDomain } from '../../harness/index.js';

let south, client, owner, admin;
const at = (dc, name, credential = owner, options = {}) =>
  attempt(south.dataUrl('store', name, dc), credential, options);
const put = (dc, name, body, credential) => at(dc, name, credential, { method: 'PUT', body });
const search = async (filter, as) =>
  (
    await south.gql(
      'securityManager',
      `{ accessLog(${filter}) { complete gaps { name } pageInfo { hasNextPage endCursor }
    nodes { id dc name operation outcome bytes identity count chain { accountable attested } } } }`,
      {},
      as,
    )
  ).accessLog;
const verdictOn = async (log) => (await verifyAuditTrail(client, [log])).logs[0];
const faultsOf = async (log) => (await verdictOn(log)).faults.map(({ kind }) => kind);

beforeAll(async () => {
  south = await startDomain('south.example', { resources: true, dcs: 2, settings: { auditRetentionDays: 30 } });
  await south.addUser('member');
  await south.addNamespace('store');
  await south.grant('store', 'user:member@south.example', ['read', 'create']);
  owner = await south.credential('admin', south, 'store');
  client = new Client({
    session: await signIn({ server: south.urls.uas, username: 'admin', password: south.password }),
  });
  admin = await new Person().login(
    { domains: { 'south.example': south.urls }, passwords: { 'admin@south.example': south.password } },
    'admin@south.example',
  );
}, 120_000);
afterAll(async () => {
  await client?.close();
  await south?.close();
  await cleanUp();
});

describe('the access log', () => {
  let root, passed;
  beforeAll(async () => {
    root = await south.credential('member', south, 'store');
    passed = delegate(root, { audit: '=cmd|ann', identity: 'user:admin@south.example' });
    await put('dc1', 'docs/one', '12345', root);
    await put('dc2', '=1+1;@two', '123');
    await at('dc1', 'docs/one', passed, { ticket: await identityTicket(south, 'admin', south) });
    await at('dc2', 'docs/one', passed);
  });

  it('is searched across DCs by object, person, link and time, with the whole chain', async () => {
    const chain = [
      { accountable: 'user:member@south.example', attested: true },
      { accountable: '=cmd|ann', attested: false },
    ];
    expect((await search('path: "docs/one"')).nodes).toMatchObject([
      { dc: 'dc2', outcome: 'identity_required', chain },
      { dc: 'dc1', operation: 'read', outcome: 'ok', bytes: 5, identity: 'user:admin@south.example', chain },
      { dc: 'dc1', operation: 'create', bytes: 5 },
    ]);
    const filters = [
      'path: "docs/"',
      'person: "member"',
      'person: "=cmd|ann"',
      `link: "${handleOf(root)}"`,
      `link: "${handleOf(passed)}"`,
      'refused: true',
      'to: "2020-01-01T00:00:00Z"',
      'from: "2020-01-01T00:00:00Z"',
    ];
    expect(await Promise.all(filters.map(async (filter) => (await search(filter)).nodes.length))).toEqual([
      3, 3, 2, 3, 2, 1, 0, 4,
    ]);
  });

  it('shows an ordinary user only what was done with their own credentials', async () => {
    expect((await search('namespace: "store"', 'member')).nodes.map(({ name }) => name)).toEqual(
      Array(3).fill('docs/one'),
    );
    const { usage } = await south.gql('securityManager', '{ usage(by: [SUBJECT]) { rows { subject } } }', {}, 'member');
    expect(usage.rows).toEqual([{ subject: 'user:member@south.example' }]);
  });

  it('adds up usage by accountable party and domain', async () => {
    const { rows } = await admin.json(['audit', 'usage', '--by', 'domain,party']);
    expect(rows).toEqual([
      { domain: 'south.example', party: '=cmd|ann', requests: 2, refusals: 1, bytesRead: 5, bytesWritten: 0 },
      {
        domain: 'south.example',
        party: 'user:admin@south.example',
        requests: 1,
        refusals: 0,
        bytesRead: 0,
        bytesWritten: 3,
      },
      {
        domain: 'south.example',
        party: 'user:member@south.example',
        requests: 1,
        refusals: 0,
        bytesRead: 0,
        bytesWritten: 5,
      },
    ]);
  });

  it('is exported as JSON Lines, and as CSV in which no cell is a formula', async () => {
    const lines = (await admin.ok(['audit', 'search', '--format', 'jsonl'])).trim().split('\n');
    expect(lines.map((line) => JSON.parse(line).name)).toContain('=1+1;@two');
    const rows = parse(await admin.ok(['audit', 'search', 'hansa://south.example/store', '--format', 'csv']), {
      bom: true,
      columns: true,
    });
    expect(rows.map(({ name }) => name)).toEqual(['docs/one', 'docs/one', "'=1+1;'@two", 'docs/one']);
  });

  it('pages through a burst at both DCs without losing or repeating a record, and finds one object in it', async () => {
    await Promise.all(Array.from({ length: 150 }, (_, n) => at(`dc${1 + (n % 2)}`, `burst/${n}`)));
    const names = [];
    for (let after = '', more = true; more;) {
      const { nodes, pageInfo } = await search(`path: "burst/", first: 17 ${after}`);
      names.push(...nodes.map(({ name }) => name));
      [after, more] = [`after: "${pageInfo.endCursor}"`, pageInfo.hasNextPage];
    }
    expect([names.length, new Set(names).size, (await search('path: "burst/77"')).nodes.length]).toEqual([150, 150, 1]);
  });

  it('counts a flood of strangers', async () => {
    await Promise.all(Array.from({ length: 200 }, (_, n) => attempt(south.dataUrl('store', `guess/${n}`))));
    const counted = (await search('refused: true')).nodes.filter(({ operation }) => operation === 'unauthenticated');
    expect([counted.length < 5, counted.reduce((sum, { count }) => sum + count, 0)]).toEqual([true, 200]);
  });
});

describe('verification', () => {
  it('finds every log intact, each witnessed by another service', async () => {
    const { intact, complete, logs } = await admin.json(['audit', 'verify']);
    expect([intact, complete, logs.every(({ entries, checkpoints }) => entries > 0 && checkpoints > 0)]).toEqual([
      true,
      true,
      true,
    ]);
    expect(logs.map(({ log, keeper }) => `${log} ${keeper}`)).toEqual([
      'uas securityManager',
      'aas uas',
      'securityManager uas',
      'dc/dc1 securityManager',
      'dc/dc2 securityManager',
    ]);
  });

  it('does not seal past a record that has yet to commit', async () => {
    const insert = `INSERT INTO changes (actor, action, target, details) VALUES ('a', 'b', 'c', '{}')`;
    const { sealing } = await south.provider('aas', Database).transaction(async (tx) => {
      await tx.rows(insert);
      await south.sql('aas', insert);
      const sealing = south.provider('aas', Sealer).seal();
      await tx.rows('SELECT pg_sleep(0.3)');
      return { sealing };
    });
    await sealing;
    expect(await faultsOf('aas')).toEqual([]);
  });

  describe.each([
    ['dc/dc1', 'dc1', 'access_entries', `records = replace(records, 'docs', 'dogs')`],
    ['uas', 'uas', 'changes', `actor = 'user:other@south.example'`],
  ])('of %s', (log, service, table, alteration) => {
    const sql = (text, values) => south.sql(service, text, values);
    const FIRST = `id = (SELECT min(id) FROM ${table})`;
    beforeAll(async () => {
      await verdictOn(log);
      await sql(`CREATE TABLE rows_kept AS TABLE ${table}; CREATE TABLE blocks_kept AS TABLE audit_blocks`);
    });
    afterEach(async () => {
      await sql(
        `DELETE FROM ${table}; INSERT INTO ${table} OVERRIDING SYSTEM VALUE TABLE rows_kept; DELETE FROM audit_blocks; INSERT INTO audit_blocks TABLE blocks_kept`,
      );
      expect(await faultsOf(log)).toEqual([]);
    });

    it('finds an altered record, and the command fails', async () => {
      await sql(`UPDATE ${table} SET ${alteration} WHERE ${FIRST}`);
      expect(await admin.run(['audit', 'verify', log])).toMatchObject({
        status: 1,
        stdout: expect.stringMatching(/DAMAGED[^]*altered: An entry of block 1 /),
      });
    });

    it('finds a removed record', async () => {
      await sql(`DELETE FROM ${table} WHERE ${FIRST}`);
      expect(await faultsOf(log)).toEqual(['removed']);
    });

    it('finds a log that was cut short, blocks and all', async () => {
      await sql(`DELETE FROM ${table}; DELETE FROM audit_blocks`);
      expect(await faultsOf(log)).toEqual(['truncated']);
    });

    it('finds a log that was altered and hashed again', async () => {
      // Stands in for a forger who is found before the service signs what they wrote.
      const deposit = jest.spyOn(south.provider(service, Sealer), 'deposit').mockResolvedValue();
      await sql(`UPDATE ${table} SET ${alteration} WHERE ${FIRST}`);
      let previous = { hash: '' };
      for (const block of await south.provider(service, Sealer).blocksAfter(0)) {
        previous = { hash: hashOfBlock(previous, block) };
        await sql('UPDATE audit_blocks SET hash = $2 WHERE number = $1', [block.number, previous.hash]);
      }
      expect((await verdictOn(log)).faults[0].detail).toContain('is not the one signed');
      await sql('DELETE FROM audit_blocks; INSERT INTO audit_blocks TABLE blocks_kept');
      deposit.mockRestore();
    });
  });

  it('finds a chain whose accountable party was changed', async () => {
    await south.sql('dc1', 'UPDATE chains SET chain = $1 WHERE root IS NOT NULL', [owner.chain]);
    expect(await faultsOf('dc/dc1')).toEqual(['altered']);
  });

  it("lets old records go only by the keeper's clock, and stays verifiable", async () => {
    const sealAnother = async (name) => (
      await south.grant('store', 'user:member@south.example', ['list'], { name }),
      verdictOn('aas')
    );
    await south.sql('aas', 'UPDATE audit_blocks SET sealed_at = sealed_at - 31 * 86400');
    const { entries } = await sealAnother('a');
    expect(entries).toBeGreaterThan(2);
    await south.sql('aas', 'UPDATE audit_blocks SET sealed_at = sealed_at - 31 * 86400');
    await south.sql(
      'uas',
      `UPDATE audit_checkpoints SET received_at = received_at - interval '31 days' WHERE log = 'aas'`,
    );
    expect(await sealAnother('b')).toMatchObject({ entries: 1, faults: [], since: expect.any(String) });
    expect(await south.sql('aas', 'SELECT FROM changes')).toHaveLength(1);
    await south.sql('aas', 'DELETE FROM changes');
    expect(await faultsOf('aas')).toEqual(['removed']);
  });

  it('names a DC that is down, in a search, an export and a verification', async () => {
    await south.stop('dc2');
    expect(await search('first: 1000')).toMatchObject({
      complete: false,
      gaps: [{ name: 'dc2' }],
      pageInfo: { hasNextPage: false },
    });
    expect(await admin.run(['audit', 'search', '--format', 'csv'])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('incomplete. dc2'),
    });
    expect(await verifyAuditTrail(client, ['dc/dc2'])).toMatchObject({ complete: false });
  });

  it('says of a search that reaches back past what retention removed', async () => {
    await south.start('dc2');
    const { number, sealed_at } = (
      await south.sql('dc1', 'SELECT * FROM audit_blocks WHERE count > 0 ORDER BY number LIMIT 1')
    )[0];
    expect(await search('first: 1')).toMatchObject({ complete: true });
    await south.sql(
      'dc1',
      'DELETE FROM access_entries WHERE id <= (SELECT last_id FROM audit_blocks WHERE number = $1)',
      [number],
    );
    expect(await search('first: 1')).toMatchObject({ complete: false, gaps: [{ name: 'dc1' }] });
    expect(await search(`from: "${new Date(sealed_at * 1000 + 1000).toISOString()}"`)).toMatchObject({
      complete: true,
    });
  });
});
