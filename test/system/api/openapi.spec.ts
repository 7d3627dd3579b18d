import { readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { z } from 'zod';
import { bearerToken, provePossession } from '#capability';
import { http, ok, startDomain } from '../../harness/index.js';

const FILE_OF = { uas: 'uas', aas: 'aas', securityManager: 'security-manager', dc1: 'storage-dc' };
const NOT_REST = {
  'between services': /^\w+ \/(internal|dc|federation|replication|s3)\//,
  'for browsers': /^\w+ \/(console|graphiql|sign-in|signed-in|vouch|visitor-sign-in)(\/|$)|^POST \/s\//,
  'OpenID Connect': /^\w+ \/oidc\//,
  WebDAV: /^(OPTIONS|PROPFIND|PROPPATCH|MKCOL|LOCK|UNLOCK) \/data\//,
};

let domain;
const documents = {};
beforeAll(async () => {
  domain = await startDomain('south.example', { resources: true });
  for (const service of Object.keys(FILE_OF)) documents[service] = await ok(`${domain.urls[service]}/openapi.json`);
});
afterAll(() => domain?.close());

/** As the router would name them. */
function described({ paths }) {
  return Object.entries<Record<string, object>>(paths).flatMap(
    ([path, { 'x-oai-additionalOperations': more, ...standard }]) => {
      const pattern = path.replace(/^\/(data|s)\/.*/, '/$1/*').replace(/\{(\w+)\}/g, ':$1');
      return Object.keys({ ...standard, ...more }).map((method) => `${method.toUpperCase()} ${pattern}`);
    },
  );
}

describe.each(Object.keys(FILE_OF))('the OpenAPI document of %s', (service) => {
  it('is the one checked in, which "npm run schemas" rewrites', () => {
    const path = resolve(__dirname, `../../../schemas/${FILE_OF[service]}.openapi.json`);
    if (process.env.HANSA_WRITE_SCHEMAS) writeFileSync(path, `${JSON.stringify(documents[service], null, 2)}\n`);
    expect(documents[service]).toEqual(JSON.parse(readFileSync(path, 'utf8')));
  });

  it('has every public REST route, and no route that is not served', () => {
    const served = domain.running[service].routes.map(({ method, url }) => `${method} ${url}`);
    const listed = described(documents[service]);
    const rest = served.filter((route) => !Object.values(NOT_REST).some((pattern) => pattern.test(route)));
    expect(rest.filter((route) => !listed.includes(route.replace(/^HEAD/, 'GET')))).toEqual([]);
    expect(listed.filter((route) => !served.includes(route))).toEqual([]);
  });
});

test('real requests and answers fit their documented schemas', async () => {
  const fit = ({ content }, value) => {
    const { schema } = content['application/json'] ?? content['application/problem+json'];
    z.fromJSONSchema(schema).parse(value);
  };
  const statuses = [];
  async function call(service, route, options: Record<string, unknown> = {}, path = route.split(' ')[1]) {
    const [method, template] = route.split(' ');
    const { paths, components } = documents[service];
    const { requestBody, responses } = paths[template][method.toLowerCase()];
    if (options.json) fit(requestBody, options.json);
    const { status, json } = await http(domain.urls[service] + path, { method, ...options });
    fit(responses[status] ?? components.responses.Problem, json);
    statuses.push(status);
    return json;
  }

  await domain.addNamespace('store');
  await call('uas', 'GET /.well-known/hansa');
  const { token } = await call('uas', 'POST /v1/sessions', { json: { username: 'admin', password: domain.password } });
  await call('uas', 'GET /v1/domains/{name}', { token }, '/v1/domains/south.example');
  const { assertion } = await call('uas', 'POST /v1/assertions', { token, json: { audience: domain.name } });
  const asked = { assertion, namespace: 'store@south.example' };
  await call('aas', 'POST /v1/explanations', { json: { ...asked, operation: 'read', object: 'a' } });
  const rules = [{ ops: ['create', 'read', 'list'], objects: { under: '' } }];
  const credential = await call('securityManager', 'POST /v1/credentials', { json: { ...asked, rules } });
  const created = Math.floor(Date.now() / 1000);
  const proof = { chain: credential.chain, created, proof: provePossession(credential, `share ${created}`) };
  const { secret } = await call('securityManager', 'POST /v1/share-links', { json: proof });
  await call('securityManager', 'POST /v1/share-links/lookups', { json: { assertion } });
  await call('securityManager', 'POST /v1/identity-tickets', { json: { assertion } });

  const [namespace, store] = ['/data/{domain}/{namespace}/', '/data/south.example/store/'];
  const holder = { token: bearerToken(credential) };
  await call('dc1', `PUT ${namespace}{object}`, { ...holder, body: 'a' }, `${store}a`);
  await call('dc1', `GET ${namespace}`, holder, `${store}?list&delimiter=/`);
  const { uploadId } = await call('dc1', `POST ${namespace}{object}`, holder, `${store}b?uploads`);
  await call('dc1', `PUT ${namespace}{object}`, { ...holder, body: 'b' }, `${store}b?uploadId=${uploadId}&part=1`);
  await call('dc1', `GET ${namespace}{object}`, holder, `${store}b?uploadId=${uploadId}`);
  await call('dc1', `DELETE ${namespace}{object}`, holder, `${store}a`);
  await call('securityManager', 'POST /v1/revocations', { json: { assertion, secret } });
  expect(statuses.filter((status) => status >= 300)).toEqual([403]);
});
