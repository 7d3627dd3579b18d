import { join } from 'node:path';
import { Argument, Command, InvalidArgumentError, Option } from 'commander';
import ts from 'typescript';
import { z } from 'zod';
import { commandBreaks } from './breaks/commands.js';
import { graphqlBreaks } from './breaks/graphql.js';
import { schemaBreaks } from './breaks/json-schema.js';
import { errorBreaks, exportBreaks, migrationBreaks, settingBreaks } from './breaks/lists.js';
import { openApiBreaks } from './breaks/openapi.js';
import { hostWith, typeBreaks } from './breaks/types.js';
import { describeCommand } from './offered/commands.mjs';
import { entryOf } from './offered/product.mjs';
import { programFor } from './offered/program.mjs';
import { readJson, RELEASES, TODAY } from './releases.mjs';

const firstRelease = (file) => readJson(RELEASES, '1/offered', file);

/** Each row is a change, how it is made, and the words in which it is reported. A row with no words is no break. */
function judges(compare, rows) {
  const breaking = rows.filter((row) => row.length === 3);
  test.each(breaking)('%s is a break', (_, change, words) => expect(compare(change).join('\n')).toContain(words));
  const harmless = rows.filter((row) => row.length === 2);
  test.each(harmless)('%s is no break', (_, change) => expect(compare(change)).toEqual([]));
}

function changed(value, change) {
  const copy = structuredClone(value);
  change(copy);
  return copy;
}

function replaced(text, [from, to]) {
  expect(text).toContain(from);
  return text.replace(from, to);
}

describe('in a GraphQL schema,', () => {
  const schema = `
    type Query { users(first: Int = 10, filter: Filter): [User!]! }
    input Filter { role: Role, deep: Boolean = false }
    type User { name: String!, email: String }
    enum Role { AUDITOR, ADMINISTRATOR }`;
  judges(
    (change) => graphqlBreaks(schema, replaced(schema, change)),
    [
      ['a removed field', [', email: String', ''], 'User.email was removed'],
      ['a field that may now be null', ['name: String!', 'name: String'], 'User.name changed type'],
      ['a new required argument', ['filter: Filter', 'filter: Filter, of: ID!'], 'required arg of'],
      ['a removed value', ['AUDITOR, ', ''], 'AUDITOR was removed'],
      ["an argument's new default", ['= 10', '= 20'], 'first has changed defaultValue'],
      ["an input field's new default", ['= false', '= true'], 'Filter.deep has changed defaultValue'],
      ['a new field', ['email: String', 'email: String, phone: String!']],
      ['a new optional argument', ['filter: Filter', 'filter: Filter, of: ID']],
    ],
  );
});

describe('in a JSON schema', () => {
  const compare = (direction) => (pair) =>
    schemaBreaks(...pair.map((schema) => z.toJSONSchema(schema, { io: 'input' })), direction, 'it');
  const [text, number] = [z.string(), z.number()];
  const kind = (name, more = {}) => z.object({ kind: z.literal(name), ...more });

  describe('of an input,', () =>
    judges(compare('input'), [
      ['another type', [text, number], 'no longer takes string'],
      ['whole numbers only', [number, z.int()], 'no longer takes number'],
      ['refusing null', [text.nullable(), text], 'no longer takes null'],
      ['a lower maximum', [text.max(9), text.max(8)], 'maxLength was 9 and is 8'],
      ['a higher minimum', [number.min(1), number.min(2)], 'minimum was 1 and is 2'],
      ['a first bound', [z.array(text), z.array(text).max(5)], 'maxItems was none and is 5'],
      ['a pattern', [text, text.regex(/a/)], 'pattern was none'],
      ['a keyword that is not understood', [number, number.multipleOf(2)], 'multipleOf was none'],
      ['a lost choice', [z.enum(['a', 'b']), z.enum(['a'])], '"b" is gone'],
      ['choices in place of any text', [text, z.enum(['a'])], 'its values were none'],
      ['narrower items', [z.array(text), z.array(text.min(1))], 'it(items): minLength'],
      ['a removed member', [z.object({ a: text.optional() }), z.object({})], 'it.a is gone'],
      ['a new required member', [z.object({}), z.object({ a: text })], 'it.a is now required'],
      ['refusing unknown members', [z.object({}), z.strictObject({})], 'it(additionalProperties) no longer takes'],
      ['a lost alternative', [z.union([kind('a'), kind('b')]), kind('a')], '"b" is gone'],
      ['another default', [number.default(1), number.default(2)], 'the default was 1 and is 2'],
      ['a wider type', [z.int(), number.nullable()]],
      ['a higher maximum', [text.max(9), text.max(10)]],
      ['a new choice', [z.enum(['a']), z.enum(['a', 'b'])]],
      [
        'a new optional member',
        [z.strictObject({ a: text }), z.strictObject({ a: text.optional(), b: text.optional() })],
      ],
      ['a new description', [text.describe('Old.'), text.describe('New.')]],
    ]));

  describe('of an output,', () =>
    judges(compare('output'), [
      ['a removed member', [z.object({ a: text.optional() }), z.object({})], 'it.a is gone'],
      ['a member that may be absent', [z.object({ a: text }), z.object({ a: text.optional() })], 'may now be absent'],
      ['a value that may be null', [text, text.nullable()], 'may now be null'],
      ['a renamed value', [kind('a'), kind('b')], '"a" is gone'],
      ['a longer text than was promised', [text.max(9), text], 'maxLength was 9 and is none'],
      [
        'a member lost by one alternative',
        [z.union([kind('a', { x: text }), kind('b')]), z.union([kind('a'), kind('b')])],
        'it.x is gone',
      ],
      ['a new member', [z.strictObject({ a: text }), z.strictObject({ a: text, b: text })]],
      ['a value that is never null', [text.nullable(), text]],
      ['a new value', [z.enum(['a']), z.enum(['a', 'b'])]],
    ]));
});

describe('in an OpenAPI document,', () => {
  const document = firstRelease('schemas/storage-dc.openapi.json');
  const OBJECT = '/data/{domain}/{namespace}/{object}';
  const put = (api) => api.paths[OBJECT].put;
  const alsoAnswer = (api, query) =>
    api.paths[OBJECT].get.responses[200].content['application/json'].schema.anyOf.push({
      type: 'object',
      'x-only-with': [query],
    });
  const stored = (api) => put(api).responses[201].content['application/json'].schema;
  const parameter = (api, name) => put(api).parameters.find((each) => each.name === name);
  const problem = (api) => api.components.responses.Problem.content['application/problem+json'].schema;
  judges(
    (change) => openApiBreaks(JSON.stringify(document), JSON.stringify(changed(document, change))),
    [
      ['a removed route', (api) => delete api.paths['/s/{link}'], 'GET /s/{} is gone'],
      ['a removed method', (api) => delete api.paths[OBJECT].patch, 'PATCH /data/{}/{}/{} is gone'],
      ['a removed WebDAV method', (api) => delete api.paths[OBJECT]['x-oai-additionalOperations'].MOVE, 'MOVE /data'],
      ['another answer to an old query', (api) => alsoAnswer(api, 'uploads'), 'is gone'],
      ['another answer to a new query', (api) => alsoAnswer(api, 'novelty')],
      ['a removed status', (api) => delete put(api).responses[201], '201 is gone'],
      ['a removed media type', (api) => (put(api).responses[201].content = {}), 'application/json is gone'],
      ['a removed member of an answer', (api) => delete stored(api).properties.etag, '201.etag is gone'],
      ['a removed member behind a reference', (api) => delete problem(api).properties.code, 'default.code is gone'],
      ['a removed parameter', (api) => (parameter(api, 'part').name = 'piece'), 'query part is gone'],
      ['a parameter that is now required', (api) => (parameter(api, 'part').required = true), 'part is now required'],
      ['a narrower parameter', (api) => (parameter(api, 'uploadId').schema.maxLength = 1), 'uploadId: maxLength'],
      [
        'a body that is now required',
        (api) => (api.paths[OBJECT].delete.requestBody = { required: true }),
        'body is now required',
      ],
      ['a body that is no longer taken', (api) => delete put(api).requestBody, 'body: '],
      [
        'a proof that is no longer accepted',
        (api) => (put(api).security = [{ signature: [] }]),
        'no longer accepts bearer',
      ],
      [
        'a proof where none was needed',
        (api) => (api.paths['/healthz'].get.security = [{ metrics: [] }]),
        'no longer accepts anybody',
      ],
      ['a renamed operation', (api) => (put(api).operationId = 'other'), 'is no longer called'],
      ['a new route', (api) => (api.paths['/new'] = api.paths['/healthz'])],
      ['a new optional parameter', (api) => put(api).parameters.push({ name: 'new', in: 'query', schema: {} })],
      ['a new member of an answer', (api) => (stored(api).properties.new = { type: 'string' })],
      ['a new error code', (api) => problem(api).properties.code.enum.push('new')],
    ],
  );
});

describe('on the command line,', () => {
  const someOf = (choices) => () => {
    throw new InvalidArgumentError(`Choose from ${choices}, with commas between.`);
  };
  function described(change) {
    const [remote, local] = [new Argument('<remote>'), new Argument('[local...]')];
    const format = new Option('-f, --format <name>').choices(['csv', 'json']).default('csv').env('HANSA_FORMAT');
    const ops = new Option('--ops <list>').argParser(someOf('read, list'));
    const quiet = new Option('--quiet');
    const get = new Command('get').alias('fetch').addArgument(remote).addArgument(local);
    for (const option of [format, ops, quiet]) get.addOption(option);
    change({ get, local, format, ops, quiet });
    return JSON.parse(
      JSON.stringify(describeCommand(new Command('hansa').addCommand(new Command('file').addCommand(get)))),
    );
  }
  judges(
    (change) =>
      commandBreaks(
        described(() => undefined),
        described(change),
      ),
    [
      ['a renamed command', ({ get }) => get.name('take'), 'hansa file get is gone'],
      ['a removed alias', ({ get }) => get.aliases().pop(), 'hansa file fetch is gone'],
      ['a removed argument', ({ get }) => get.registeredArguments.pop(), '<local> is gone'],
      ['arguments in another order', ({ get }) => get.registeredArguments.reverse(), '<remote> has moved'],
      ['an argument that is now required', ({ local }) => local.argRequired(), '<local> is now required'],
      ['one value in place of several', ({ local }) => (local.variadic = false), 'no longer takes several'],
      [
        'a new required argument',
        ({ get }) => get.registeredArguments.push(new Argument('<new>')),
        '<new> is now required',
      ],
      ['a removed option', ({ get }) => get.options.pop(), '--quiet is gone'],
      ['a removed short flag', ({ format }) => (format.short = undefined), '--format is no longer -f'],
      ['a switch that now takes a value', ({ quiet }) => (quiet.required = true), 'takes its value differently'],
      ['an option that is now required', ({ ops }) => ops.makeOptionMandatory(), '--ops is now required'],
      ['a new required option', ({ get }) => get.requiredOption('--new <value>'), '--new is now required'],
      ['another default', ({ format }) => format.default('json'), 'the default was "csv" and is "json"'],
      ['a lost choice', ({ format }) => format.choices(['csv']), '--format no longer takes json'],
      ['a choice lost from a list', ({ ops }) => ops.argParser(someOf('read')), '--ops no longer takes list'],
      ['choices in place of any value', ({ local }) => local.choices(['-']), 'no longer takes any other value'],
      ['a renamed variable', ({ format }) => format.env('HANSA_OTHER'), 'no longer reads HANSA_FORMAT'],
      ['options that no longer go together', ({ quiet }) => quiet.conflicts('ops'), '--ops now conflicts with --quiet'],
      ['a new name beside the old ones', ({ get }) => get.name('take').alias('get')],
      ['a new command', ({ get }) => get.command('new')],
      ['a new option', ({ get }) => get.addOption(new Option('--new').conflicts('quiet'))],
      ['a new choice', ({ format }) => format.choices(['csv', 'json', 'yaml'])],
    ],
  );
});

describe.each([
  [
    'settings',
    settingBreaks,
    [
      ['a removed setting', ({ schema }) => delete schema.properties.dc.properties.scrub, 'settings.dc.scrub is gone'],
      ['another default', ({ schema }) => (schema.properties.stopSeconds.default = 5), 'the default was 30 and is 5'],
      ['a tighter bound', ({ schema }) => (schema.properties.stopSeconds.maximum = 60), 'maximum was 3600 and is 60'],
      ['a new required setting', ({ schema }) => schema.required.push('new'), 'settings.new is now required'],
      ['a removed variable', ({ variables }) => delete variables.HANSA_UAS_PORT, 'HANSA_UAS_PORT is gone'],
      [
        'a variable that sets something else',
        ({ variables }) => (variables.HANSA_HOST = 'listen'),
        'HANSA_HOST was host',
      ],
      ['a new optional setting', ({ schema }) => (schema.properties.new = { type: 'string' })],
    ],
  ],
  [
    'exports',
    exportBreaks,
    [
      ['a removed function', ({ values }) => delete values.getFile, 'getFile is gone'],
      ['a function that is one no more', ({ values }) => (values.getFile = 'object'), 'getFile was function'],
      ['a shorter list', ({ values }) => values.METHODS.shift(), 'METHODS: msgh is gone'],
      ['a removed path', ({ paths }) => paths.pop(), 'the path ./package.json is gone'],
      ['a removed program', ({ programs }) => programs.pop(), 'the program hansa is gone'],
      ['a longer list', ({ values }) => values.METHODS.push('new')],
    ],
  ],
  [
    'errors',
    errorBreaks,
    [
      ['a removed code', (codes) => delete codes.locked, 'locked is gone'],
      ['another status', (codes) => (codes.locked = 409), 'locked was 423 and is 409'],
      ['a new code', (codes) => (codes.new = 400)],
    ],
  ],
  [
    'migrations',
    migrationBreaks,
    [
      ['an edit', ({ dc }) => (dc[1].sha256 = 'other'), 'was edited'],
      ['a new name', ({ dc }) => (dc[0].name = 'Other'), 'dc: Vault1797552000000 is gone'],
      ['another order', ({ dc }) => dc.reverse(), 'has moved'],
      ['a new one among the released', ({ dc }) => dc.splice(1, 0, { name: 'New' }), 'has moved'],
      ['a new one at the end', ({ dc }) => dc.push({ name: 'New' })],
    ],
  ],
])('among the %s,', (part, breaks, rows) => {
  const released = firstRelease(`${part}.json`);
  judges((change) => breaks(released, changed(released, change)), rows);
});

describe("in the package's types,", () => {
  const text = `
    export declare const CODES: readonly ['gone', 'busy'];
    export type Code = (typeof CODES)[number];
    export interface Options { type?: string; retry?: { times?: number }; hosts?: readonly string[]; onProgress?: (bytes: number) => void }
    export interface Info { size: number; owner?: string; code?: Code }
    export interface Unused { note?: string }
    export declare class Client { private secret; constructor(url?: string); close(): void; static open(): Client }
    export declare function put(client: Client, data: string | Uint8Array, options?: Options): Promise<Info>;
    export declare function list(): AsyncGenerator<{ name: string; etag?: string }>;
    export declare function isInfo(value: unknown): value is Info;`;
  const entry = { ...entryOf(TODAY), declarations: join(__dirname, 'package.d.ts') };
  const parsed = new Map();
  let program;
  beforeAll(() => {
    program = programFor(ts, entry.declarations, entry.typeRoot, hostWith({ [entry.declarations]: text }, parsed));
  });
  judges(
    (change) => typeBreaks(program, entry, { [entry.declarations]: replaced(text, change) }, parsed),
    [
      ['a removed function', ['function put', 'function store'], "Property 'put' does not exist"],
      ['a removed type', ['interface Unused', 'interface Other'], "no exported member 'Unused'"],
      ['a removed parameter', [', options?: Options', ''], 'Expected 2 arguments, but got 3'],
      ['a parameter that is now required', ['url?: string', 'url: string'], 'Expected 1 arguments, but got 0'],
      ['a narrower parameter', ['string | Uint8Array', 'string'], "not assignable to parameter of type 'string'"],
      ['a removed option', ['type?: string;', ''], 'At<hansa.Options, "type">'],
      ['a removed option inside another', ['times?: number', 'count?: number'], '"retry">, "times">'],
      ['a new required option', ['type?: string;', 'type?: string; key: string;'], "Property 'key' is missing"],
      ['a list that may no longer be read-only', ['readonly string[]', 'string[]'], "is 'readonly'"],
      ['a callback that is given something else', ['bytes: number', 'bytes: bigint'], "'onProgress' are incompatible"],
      ['a removed optional result', ['owner?: string;', ''], 'At<hansa.Info, "owner">'],
      ['a removed member of what is yielded', ['; etag?: string', ''], '"etag">'],
      [
        'a result that may be absent',
        ['size: number', 'size?: number'],
        "'undefined' is not assignable to type 'number'",
      ],
      ['a removed method', ['close(): void;', ''], 'At<hansa.Client, "close">'],
      ['a removed static method', ['static open(): Client', ''], "Property 'open' does not exist"],
      ['a removed choice', [", 'busy'", ''], '"busy"'],
      ['a guard that no longer narrows', ['value is Info', 'boolean'], 'type predicate'],
      ['a new choice', ["'busy'", "'busy', 'full'"]],
      ['a new option', ['type?: string;', 'type?: string; key?: string;']],
      ['a wider option', ['type?: string;', 'type?: string | null;']],
      ['a new optional parameter', ['options?: Options', 'options?: Options, signal?: AbortSignal']],
      ['a new member of a result', ['size: number;', 'size: number; etag: string;']],
      ['another private member', ['private secret', 'private other']],
    ],
  );
});
