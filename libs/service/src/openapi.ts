import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { STATUS_OF_CODE } from '#problem';
import { anyone } from './access.js';

type Json = Record<string, unknown>;

interface ApiAnswer {
  about: string;
  json?: z.ZodType;
  /** The media type of a body that is not JSON. */
  media?: string;
}

export interface ApiOperation {
  id: string;
  /** As in `GET /v1/domains/{name}`. */
  route: string;
  summary: string;
  description?: string;
  /** Any one of these schemes will do, and `none` stands for sending no proof. */
  security?: readonly string[];
  query?: z.ZodObject;
  headers?: z.ZodObject;
  body?: Omit<ApiAnswer, 'about'> & { optional?: boolean };
  answers: Record<number, ApiAnswer>;
}

export interface ApiDescription {
  title: string;
  description: string;
  /** OpenAPI's security scheme objects, by name. */
  security?: Record<string, Json>;
  operations: readonly ApiOperation[];
}

/** OpenAPI 3.1 has no place for other methods, such as WebDAV's. */
const STANDARD_METHODS = new Set(['GET', 'PUT', 'POST', 'DELETE', 'OPTIONS', 'HEAD', 'PATCH']);

const problemSchema = z.object({
  title: z.string(),
  status: z.int(),
  code: z.enum(Object.keys(STATUS_OF_CODE)),
  detail: z.string().describe('The cause, and what to do.'),
  requestId: z.string().optional(),
});

export const unixSeconds = z.number().describe('In Unix seconds.');

export function bearer(description: string): Json {
  return { type: 'http', scheme: 'bearer', description };
}

export const SESSION_SECURITY = { session: bearer("A session token from this domain's UAS.") };

export const GRAPHQL_OPERATIONS: ApiOperation[] = [
  {
    id: 'graphql',
    route: 'POST /graphql',
    summary: 'Run a GraphQL query or mutation',
    body: {
      json: z.object({
        query: z.string(),
        operationName: z.string().nullish(),
        variables: z.record(z.string(), z.unknown()).nullish(),
      }),
    },
  },
  {
    id: 'graphqlQuery',
    route: 'GET /graphql',
    summary: 'Run a GraphQL query',
    query: z.object({
      query: z.string(),
      operationName: z.string().optional(),
      variables: z.string().optional().describe('As JSON.'),
    }),
  },
].map((operation) => ({
  ...operation,
  security: ['session'],
  answers: {
    200: {
      about: 'The result. Each error has its code in `extensions.code`.',
      json: z.object({ data: z.unknown().optional(), errors: z.array(z.object({ message: z.string() })).optional() }),
    },
  },
}));

const healthy = { 200: { about: 'It does.', json: z.object({ status: z.literal('ok') }) } };

const COMMON_OPERATIONS: ApiOperation[] = [
  { id: 'health', route: 'GET /healthz', summary: 'Ask whether the process runs', answers: healthy },
  { id: 'readiness', route: 'GET /readyz', summary: 'Ask whether the process takes requests', answers: healthy },
  {
    id: 'metrics',
    route: 'GET /metrics',
    summary: 'Read the metrics',
    security: ['metrics'],
    answers: { 200: { about: "In Prometheus's text format.", media: 'text/plain' } },
  },
  {
    id: 'openApi',
    route: 'GET /openapi.json',
    summary: 'Read this document',
    answers: { 200: { about: 'OpenAPI 3.1.', json: z.object({ openapi: z.string() }) } },
  },
];

/** As it travels: before the defaults and transforms of whoever reads it. */
function jsonSchemaOf(schema: z.ZodType): z.core.JSONSchema.BaseSchema {
  return { ...z.toJSONSchema(schema, { io: 'input' }), $schema: undefined };
}

function contentOf({ json, media }: Omit<ApiAnswer, 'about'>): Json | undefined {
  if (!json && media === undefined) return undefined;
  return { ...(json && { 'application/json': { schema: jsonSchemaOf(json) } }), ...(media && { [media]: {} }) };
}

function parametersOf(place: 'query' | 'header', fields: z.ZodObject = z.object({})): Json[] {
  const { properties = {}, required = [] } = jsonSchemaOf(fields);
  return Object.entries(properties).map(([name, property]) => {
    const { description, ...schema } = property as Json;
    return { name, in: place, description, required: required.includes(name), schema };
  });
}

function operationObject(operation: ApiOperation): Json {
  const { id, route, summary, description, security = [], query, headers, body, answers } = operation;
  const inPath = route.match(/(?<=\{)\w+/g) ?? [];
  const described = Object.entries(answers).map(([status, answer]): [string, Json] => [
    status,
    { description: answer.about, content: contentOf(answer) },
  ]);
  return {
    operationId: id,
    summary,
    description,
    security: security.map((scheme) => (scheme === 'none' ? {} : { [scheme]: [] })),
    parameters: [
      ...inPath.map((name) => ({ name, in: 'path', required: true, schema: { type: 'string' } })),
      ...parametersOf('query', query),
      ...parametersOf('header', headers),
    ],
    requestBody: body && { required: !body.optional, content: contentOf(body) },
    responses: { ...Object.fromEntries(described), default: { $ref: '#/components/responses/Problem' } },
  };
}

function openApiDocument({ title, description, security, operations }: ApiDescription): Json {
  const paths: Record<string, Record<string, Json>> = {};
  for (const operation of [...operations, ...COMMON_OPERATIONS]) {
    const [method = '', path = ''] = operation.route.split(' ');
    const item = (paths[path] ??= {});
    if (STANDARD_METHODS.has(method)) item[method.toLowerCase()] = operationObject(operation);
    else (item['x-oai-additionalOperations'] ??= {})[method] = operationObject(operation);
  }
  const content = { 'application/problem+json': { schema: jsonSchemaOf(problemSchema) } };
  return {
    openapi: '3.1.0',
    info: { title, description, version: '1' },
    paths,
    components: {
      securitySchemes: { ...security, metrics: bearer('The setting metricsToken.') },
      responses: { Problem: { description: 'A refusal or a failure, as in RFC 9457.', content } },
    },
  };
}

export function serveOpenApi(server: FastifyInstance, api: ApiDescription): void {
  let text: string | undefined;
  server.get('/openapi.json', { config: { access: anyone } }, (_request, reply) =>
    reply
      .type('application/json')
      .header('access-control-allow-origin', '*')
      .send((text ??= JSON.stringify(openApiDocument(api)))),
  );
}
