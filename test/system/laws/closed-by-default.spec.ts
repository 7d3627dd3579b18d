import { ModulesContainer } from '@nestjs/core';
import {
  GraphQLSchemaHost,
  RESOLVER_NAME_METADATA,
  RESOLVER_PROPERTY_METADATA,
  RESOLVER_TYPE_METADATA,
} from '@nestjs/graphql';
import { ACCESS_RULE } from '#service';
import { http, startDomain } from '../../harness/index.js';
import { sampleOperations } from './sample-operations.js';

const CONTROL = ['uas', 'aas', 'securityManager'];
const HEALTH = ['GET /healthz', 'GET /readyz', 'GET /openapi.json'];
const GRAPHQL = ['GET /graphql', 'POST /graphql', 'GET /graphiql', 'GET /graphiql/:file'];
const SIGN_IN = [
  'GET /console',
  'GET /console/*',
  'GET /console/assets/:name',
  'GET /oidc/*',
  'POST /oidc/*',
  'OPTIONS /oidc/*',
  'GET /oidc/interactions/:id',
  'POST /oidc/interactions/:id',
  'GET /sign-in',
  'POST /sign-in',
  'POST /sign-in/upstream/:id',
  'GET /sign-in/upstream/:id/callback',
  'GET /signed-in',
  'GET /vouch',
  'POST /vouch',
];

/** Routes whose rule authenticates nobody. Each is public, or checks a proof in its handler and has tests of that. */
const CHECKED_BY_HANDLER = {
  uas: [
    ...HEALTH,
    ...GRAPHQL,
    'GET /.well-known/hansa',
    'POST /v1/sessions',
    'POST /federation/v1/withdrawals',
    ...SIGN_IN,
  ],
  aas: [...HEALTH, ...GRAPHQL, 'GET /.well-known/authzen-configuration', 'POST /v1/explanations'],
  securityManager: [
    ...HEALTH,
    ...GRAPHQL,
    'POST /v1/credentials',
    'GET /v1/credentials/:namespace',
    'POST /dc/v1/enrolments',
    'POST /v1/delegations',
    'POST /v1/identity-tickets',
    'POST /v1/revocations',
    'POST /v1/share-links',
    'POST /v1/share-links/lookups',
    'POST /v1/share-links/reshares',
    'GET /visitor-sign-in',
    'POST /visitor-sign-in',
  ],
  dc1: [...HEALTH, 'GET /.well-known/hansa-dc', 'OPTIONS /data/*', 'POST /s/sign-in', 'POST /s/sign-in/finish'],
};

let domain;
beforeAll(async () => {
  domain = await startDomain('south.example', { resources: true, settings: { metricsToken: 'for-the-scraper' } });
  await domain.addUser('member');
});
afterAll(() => domain?.close());

function resolversOf(service) {
  const providers = [...domain.provider(service, ModulesContainer).values()].flatMap((one) => [
    ...one.providers.values(),
  ]);
  return providers.flatMap(({ instance }) => {
    const prototype = typeof instance === 'object' && instance !== null ? (Object.getPrototypeOf(instance) ?? {}) : {};
    return Object.entries(Object.getOwnPropertyDescriptors(prototype))
      .filter(([key, { value }]) => key !== 'constructor' && typeof value === 'function')
      .filter(([, { value }]) =>
        [RESOLVER_TYPE_METADATA, RESOLVER_PROPERTY_METADATA].some((key) => Reflect.hasMetadata(key, value)),
      )
      .map(([key, { value }]) => ({
        name: Reflect.getMetadata(RESOLVER_NAME_METADATA, value) ?? key,
        root: !Reflect.hasMetadata(RESOLVER_PROPERTY_METADATA, value),
        rule: Reflect.getMetadata(ACCESS_RULE, value),
      }));
  });
}

const operationsOf = (service) => sampleOperations(domain.provider(service, GraphQLSchemaHost).schema);
const codeOf = async (service, query, token) =>
  (await http(`${domain.urls[service]}/graphql`, { token, json: { query } })).json.errors?.[0].extensions.code;

describe.each(Object.keys(CHECKED_BY_HANDLER))('the routes of %s', (service) => {
  const routes = () => domain.running[service].routes;

  it('all declare a rule', () => {
    expect(routes().filter(({ rule }) => !rule)).toEqual([]);
  });

  it('are open only where this test expects it', () => {
    const open = routes().filter(({ method, rule }) => method !== 'HEAD' && !rule?.authenticate);
    expect(open.map(({ method, url }) => `${method} ${url}`).sort()).toEqual(CHECKED_BY_HANDLER[service].toSorted());
  });

  it('otherwise refuse a stranger, with no token and with a made-up one', async () => {
    const admitted = [];
    for (const { method, url } of routes().filter(({ rule }) => rule?.authenticate)) {
      for (const token of [undefined, 'made-up']) {
        const path = url.replace(/:\w+/g, 'south.example').replace('*', 'south.example/store/a');
        const { status } = await http(domain.urls[service] + path, { method, token });
        if (status !== 401 && status !== 403) admitted.push(`${method} ${url} ${status}`);
      }
    }
    expect(admitted).toEqual([]);
  });

  it("keep the services' and other domains' routes from an administrator", async () => {
    const admitted = [];
    for (const { method, url } of routes().filter(
      ({ url, rule }) => /^\/(internal|federation|dc|metrics)/.test(url) && rule?.authenticate,
    )) {
      const { status } = await http(domain.urls[service] + url.replace(/:\w+|\*/g, 'x'), {
        method,
        token: await domain.token(),
      });
      if (status !== 401 && status !== 403) admitted.push(`${method} ${url} ${status}`);
    }
    expect(admitted).toEqual([]);
  });
});

describe.each(CONTROL)('the resolvers of %s', (service) => {
  it('all declare a rule that authenticates', () => {
    const resolvers = resolversOf(service);
    const roots = resolvers.filter(({ root }) => root).map(({ name }) => name);
    expect(roots.sort()).toEqual(Object.keys(operationsOf(service)).sort());
    expect(resolvers.filter(({ rule }) => !rule?.authenticate).map(({ name }) => name)).toEqual([]);
  });

  it('refuse a caller without a session', async () => {
    for (const [name, query] of Object.entries(operationsOf(service))) {
      expect([name, await codeOf(service, query)]).toEqual([name, 'credential_required']);
      expect([name, await codeOf(service, query, 'made-up')]).toEqual([name, 'bad_login']);
    }
  });

  it('refuse a user who lacks the declared role', async () => {
    const operations = operationsOf(service);
    const needingRole = resolversOf(service).filter(({ root, rule }) => root && /administrator/.test(rule.name));
    expect(needingRole.length).toBeGreaterThan(0);
    for (const { name } of needingRole) {
      expect([name, await codeOf(service, operations[name], await domain.token('member'))]).toEqual([
        name,
        'forbidden',
      ]);
    }
  });
});
