import { Readable } from 'node:stream';
import { buildClientSchema, getIntrospectionQuery } from 'graphql';
import { auditServer } from 'graphql-http';
import { launchBrowser } from '../../harness/browser.js';
import { http, startDomain } from '../../harness/index.js';
import { needing } from '../../harness/programs.js';

let domain;
beforeAll(async () => {
  domain = await startDomain('south.example', { resources: true, dcs: 0 });
  await domain.addUser('member');
  await domain.gql('securityManager', 'mutation { createDc(input: { id: "dc1" }) { enrolmentToken } }');
});
afterAll(() => domain?.close());

describe.each(['uas', 'aas', 'securityManager'])('the GraphQL endpoint of the %s', (service) => {
  const url = () => `${domain.urls[service]}/graphql`;

  it('passes every MUST, SHOULD and MAY of the graphql-http audit', async () => {
    const results = await auditServer({ url: url(), fetchFn: fetch });
    expect(results.length).toBeGreaterThan(50);
    expect(results.filter(({ status }) => status !== 'ok').map(({ name, reason }) => `${name}: ${reason}`)).toEqual([]);
  });

  it('answers the standard introspection query', async () => {
    const { json } = await http(url(), { json: { query: getIntrospectionQuery() } });
    expect(buildClientSchema(json.data).getType('Change')).toBeDefined();
  });

  it('answers the changes query for an administrator, and not for a member', async () => {
    const query = '{ changes { totalCount nodes { id at actor action target details } } }';
    const { changes } = await domain.gql(service, query);
    expect(changes.nodes).toHaveLength(changes.totalCount);
    await expect(domain.gql(service, query, {}, 'member')).rejects.toMatchObject({ code: 'forbidden' });
  });
});

it('pages and searches the changes, newest first', async () => {
  for (const name of ['paged1', 'paged2']) await domain.addGroup(name);
  const query = `query ($after: String) {
    changes(first: 1, search: "PAGED", after: $after) { nodes { actor target } pageInfo { endCursor hasNextPage } }
  }`;
  const first = (await domain.gql('uas', query)).changes;
  const second = (await domain.gql('uas', query, { after: first.pageInfo.endCursor })).changes;
  expect([...first.nodes, ...second.nodes]).toEqual(
    [2, 1].map((n) => ({ actor: 'user:admin@south.example', target: `group:paged${n}@south.example` })),
  );
  expect(second.pageInfo.hasNextPage).toBe(false);
});

it.each([
  ['GET', 405],
  ['HEAD', 404],
])('runs no mutation for a %s', async (method, refusal) => {
  const query = encodeURIComponent('mutation { createGroup(input: { name: "by-link" }) { name } }');
  const { status } = await http(`${domain.urls.uas}/graphql?query=${query}`, { method, token: await domain.token() });
  expect(status).toBe(refusal);
  expect(await domain.gql('uas', '{ group(name: "by-link") { name } }')).toEqual({ group: null });
});

describe.each([
  ['of a stated length', (text) => text],
  ['in chunks', (text) => Readable.from([text])],
])('a body %s', (_, bodyOf) => {
  const send = async (user, bytes) => {
    const body = bodyOf('{"query":"{ __typename }"}'.padEnd(bytes));
    const token = user && (await domain.token(user));
    const { json } = await http(`${domain.urls.uas}/graphql`, {
      method: 'POST',
      token,
      body,
      headers: { 'content-type': 'application/json' },
    });
    return json.errors?.[0].extensions.code ?? json.data.__typename;
  };

  it('may be over 1 MiB only from an administrator', async () => {
    expect(await send(undefined, 2 ** 20)).toBe('Query');
    expect(await send(undefined, 2 ** 20 + 1)).toBe('limit_exceeded');
    expect(await send('member', 2 ** 20 + 1)).toBe('limit_exceeded');
    expect(await send('admin', 2 ** 21)).toBe('Query');
  });
});

describe('GraphiQL', () => {
  it.each(['uas', 'aas', 'securityManager'])('is served by the %s, which gives out no other file', async (service) => {
    const status = async (path) => (await http(`${domain.urls[service]}/graphiql${path}`)).status;
    expect(await Promise.all(['', '/graphiql.js', '/graphiql.css', '/.fingerprint'].map(status))).toEqual([
      200, 200, 200, 404,
    ]);
  });

  needing('chromium').test(
    'runs a query with a token, shows the schema, loads nothing from elsewhere and keeps nothing',
    async () => {
      const browser = await launchBrowser();
      try {
        const page = await browser.newPage();
        const [origins, errors] = [new Set(), []];
        page.on(
          'request',
          (request) => request.url().startsWith('data:') || origins.add(new URL(request.url()).origin),
        );
        page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
        page.on('pageerror', (error) => errors.push(error.message));
        await page.goto(`${domain.urls.uas}/graphiql`);
        await page.getByText('Bearer TOKEN').click();
        await page.keyboard.press('ControlOrMeta+A');
        await page.keyboard.insertText(JSON.stringify({ Authorization: `Bearer ${await domain.token()}` }));
        await page.getByRole('button', { name: /Execute query/ }).click();
        await page.locator('.result-window').getByText('user:admin@south.example').first().waitFor();
        await page.getByRole('button', { name: /Documentation Explorer/ }).click();
        await page.getByRole('link', { name: 'ImportUsersInput' }).waitFor();
        const kept = await page.evaluate('localStorage.length');
        expect({ origins: [...origins], errors, kept }).toEqual({ origins: [domain.urls.uas], errors: [], kept: 0 });
      } finally {
        await browser.close();
      }
    },
    90_000,
  );
});
