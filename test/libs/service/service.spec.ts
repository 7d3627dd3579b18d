import { Controller, Get, Module, Post } from '@nestjs/common';
import { Args, Field, ObjectType, Query, ResolveField, Resolver } from '@nestjs/graphql';
import { migration } from '#database';
import { GraphqlApiModule, PageArgs } from '#graphql-api';
import { Problem } from '#problem';
import { Access, anyone, Caller, startService } from '#service';
import { freshSettings, graphql, http, keptLog } from '../../harness/index.js';

const friend = {
  name: 'friend',
  authenticate(request) {
    if (request.headers.authorization !== 'Bearer friend') throw new Problem('forbidden', 'Only friends.');
    return 'a friend';
  },
};

@Controller()
class Routes {
  @Get('undeclared')
  undeclared() {
    return 'leaked';
  }

  @Post('greeting')
  @Access(friend)
  greeting(@Caller() caller) {
    return { caller };
  }

  @Get('broken')
  @Access(anyone)
  broken() {
    throw Object.assign(new Error('the inner workings'), { parameters: ['s3cret'] });
  }
}

@ObjectType()
class Box {
  @Field(() => String)
  label: string;
}

@Resolver(() => Box)
class Boxes {
  @Query(() => Box)
  @Access(anyone)
  box() {
    return { label: 'open' };
  }

  @Query(() => String)
  undeclared() {
    return 'leaked';
  }

  @Query(() => String)
  @Access(friend)
  caller(@Caller() caller) {
    return caller;
  }

  @ResolveField(() => String)
  hidden() {
    return 'leaked';
  }

  @ResolveField(() => [Box])
  @Access(anyone)
  inner(@Args() page: PageArgs) {
    return [{ label: `one of ${page.first}` }];
  }
}

@Module({ imports: [GraphqlApiModule], controllers: [Routes], providers: [Boxes] })
class Feature {}

const definition = { name: 'uas', entities: [], migrations: [], imports: [Feature] };
const lines = [];
let settings;
let service;
const query = (text, token) => graphql(service.url, token, text);

beforeAll(async () => {
  settings = await freshSettings({ log: keptLog(lines) });
  service = await startService(settings, definition);
});
afterAll(() => service?.stop());

describe('closed by default', () => {
  it('refuses a route without a rule', async () => {
    expect(await http(`${service.url}/undeclared`)).toMatchObject({ status: 403, code: 'forbidden' });
  });

  it.each(['{ undeclared }', '{ box { hidden } }'])('refuses the resolver without a rule in %s', async (text) => {
    await expect(query(text)).rejects.toMatchObject({ code: 'forbidden' });
  });

  it('applies a declared rule and hands its caller to the handler', async () => {
    expect((await http(`${service.url}/greeting`, { json: {}, token: 'friend' })).json).toEqual({ caller: 'a friend' });
    expect((await http(`${service.url}/greeting`, { json: {}, token: 'foe' })).status).toBe(403);
    expect(await query('{ caller }', 'friend')).toEqual({ caller: 'a friend' });
    await expect(query('{ caller }', 'foe')).rejects.toMatchObject({ code: 'forbidden' });
  });
});

describe('errors', () => {
  it('tells the caller only the id of a failed request, and logs no query parameter', async () => {
    const { status, json, headers } = await http(`${service.url}/broken`);
    expect([status, json.code]).toEqual([500, 'internal_error']);
    expect(headers['content-type']).toContain('application/problem+json');
    expect(json.detail).not.toContain('inner workings');
    expect(lines.join()).toContain('inner workings');
    expect(lines.join()).not.toContain('s3cret');
  });

  it.each([
    ['/nowhere', {}, 'not_found'],
    ['/%ff', {}, 'invalid_name'],
    ['/greeting', { method: 'POST', body: '{', headers: { 'content-type': 'application/json' } }, 'invalid_request'],
    ['/greeting', { method: 'POST', body: 'a', headers: { 'content-type': 'image/png' } }, 'unsupported_media_type'],
    ['/greeting', { json: 'x'.repeat(1024 * 1024) }, 'limit_exceeded'],
  ])('answers a bad request to %s with a problem', async (path, options, code) => {
    expect((await http(service.url + path, { token: 'friend', ...options })).code).toBe(code);
  });

  it.each(['{ box {', '{ nothing }'])('says what is wrong with the query %s', async (text) => {
    await expect(query(text)).rejects.toMatchObject({ code: 'invalid_request' });
  });
});

describe('limits', () => {
  it('accepts 32 KiB of headers', async () => {
    expect((await http(`${service.url}/healthz`, { headers: { a: 'x'.repeat(32 * 1024) } })).status).toBe(200);
  });

  it('refuses a query whose pages multiply past the cost limit', async () => {
    await expect(query('{ box { inner(first: 1000) { inner(first: 10) { label } } } }')).resolves.toBeDefined();
    await expect(query('{ box { inner(first: 1000) { inner(first: 1000) { label } } } }')).rejects.toMatchObject({
      code: 'limit_exceeded',
    });
  });

  it('refuses a query that is too deep', async () => {
    const nested = (depth) => `{ box { ${'inner(first: 1) { '.repeat(depth)} label ${'}'.repeat(depth)} } }`;
    await expect(query(nested(10))).resolves.toBeDefined();
    await expect(query(nested(12))).rejects.toMatchObject({ code: 'limit_exceeded' });
  });
});

describe('starting', () => {
  it('names a port that is in use', async () => {
    await expect(startService(settings, definition)).rejects.toThrow(/Port \d+ on 127.0.0.1 is in use/);
  });

  it('refuses to listen off loopback without TLS', async () => {
    const open = await freshSettings({ listen: { host: '0.0.0.0', port: 0 } });
    await expect(startService(open, definition)).rejects.toThrow(/without TLS/);
  });

  it('refuses another master key', async () => {
    const other = await freshSettings({ database: settings.database });
    await expect(startService(other, definition)).rejects.toThrow(/master key does not open/);
  });

  it('migrates once when several start together, and an older version then refuses the database', async () => {
    const { database, masterKey } = await freshSettings();
    const newer = { ...definition, migrations: [migration('Later', '2030-01-01T00:00', 'CREATE TABLE later ()')] };
    const start = async (version) => startService(await freshSettings({ database, masterKey }), version);
    const together = await Promise.all([start(newer), start(newer), start(newer)]);
    await Promise.all(together.map((one) => one.stop()));
    await expect(start(definition)).rejects.toThrow(/newer Hansa/);
  });

  it('keeps metrics from callers without the token', async () => {
    const guarded = await startService(await freshSettings({ metricsToken: 'right' }), definition);
    const statusWith = async (token) => (await http(`${guarded.url}/metrics`, { token })).status;
    const statuses = [await statusWith(undefined), await statusWith('wrong'), await statusWith('right')];
    await guarded.stop();
    expect(statuses).toEqual([401, 403, 200]);
  });
});
