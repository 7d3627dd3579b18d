import { isDeepStrictEqual } from 'node:util';
import { schemaBreaks } from './json-schema.js';

/** Puts in place of each reference what it refers to, so that a part may move into `components` or out of it. */
function resolved(text) {
  const document = JSON.parse(text);
  const target = (pointer) =>
    pointer
      .split('/')
      .slice(1)
      .reduce((part, key) => part[key], document);
  return JSON.parse(JSON.stringify(document, (_key, value) => (value?.$ref ? target(value.$ref) : value)));
}

/** By method and path. What a path's parameter is called does not reach the wire. */
function operationsOf({ paths, components }) {
  const entries = Object.entries(paths).flatMap(([path, { 'x-oai-additionalOperations': others, ...standard }]) =>
    Object.entries({ ...standard, ...others }).map(([method, operation]) => {
      const places = path.match(/(?<=\{)\w+/g) ?? [];
      const keyOf = ({ name, in: place }) =>
        `${place} ${place === 'path' ? places.indexOf(name) + 1 : place === 'header' ? name.toLowerCase() : name}`;
      const schemeOf = (name) => ({ ...components.securitySchemes[name], description: undefined, called: name });
      return [
        `${method.toUpperCase()} ${path.replace(/\{\w+\}/g, '{}')}`,
        {
          ...operation,
          parameters: new Map((operation.parameters ?? []).map((parameter) => [keyOf(parameter), parameter])),
          security: (operation.security?.length ? operation.security : [{}]).map((all) =>
            Object.keys(all).map(schemeOf),
          ),
        },
      ];
    }),
  );
  return new Map(entries);
}

function contentBreaks(was = {}, now = {}, direction, at) {
  return Object.entries(was).flatMap(([media, { schema = true }]) =>
    now[media] ? schemaBreaks(schema, now[media].schema ?? true, direction, at) : [`${at}: ${media} is gone`],
  );
}

function requestBreaks(was, now, at) {
  const accepted = (proof) => now.security.some((other) => other.length === 0 || isDeepStrictEqual(other, proof));
  return [
    ...was.security
      .filter((proof) => !accepted(proof))
      .map((proof) => `${at} no longer accepts ${proof.map(({ called }) => called).join(' with ') || 'anybody'}`),
    ...[...was.parameters].flatMap(([key, { schema }]) =>
      now.parameters.has(key)
        ? schemaBreaks(schema, now.parameters.get(key).schema, 'input', `${at} ${key}`)
        : [`${at} ${key} is gone`],
    ),
    ...[...now.parameters]
      .filter(([key, { required }]) => required && !was.parameters.get(key)?.required)
      .map(([key]) => `${at} ${key} is now required`),
    ...(now.requestBody?.required && !was.requestBody?.required ? [`${at} body is now required`] : []),
    ...contentBreaks(was.requestBody?.content, now.requestBody?.content, 'input', `${at} body`),
  ];
}

/** Leaves out the alternatives that answer only query parameters which the release did not have. */
function metByOldRequests(content, { parameters }) {
  const isMet = (form) => form['x-only-with']?.some((name) => parameters.has(`query ${name}`)) ?? true;
  const narrowed = (schema) => (schema?.anyOf ? { ...schema, anyOf: schema.anyOf.filter(isMet) } : schema);
  return Object.fromEntries(
    Object.entries(content ?? {}).map(([media, { schema }]) => [media, { schema: narrowed(schema) }]),
  );
}

function responseBreaks(was, now, at) {
  return Object.entries(was.responses).flatMap(([status, { content }]) =>
    now.responses[status]
      ? contentBreaks(content, metByOldRequests(now.responses[status].content, was), 'output', `${at} ${status}`)
      : [`${at} ${status} is gone`],
  );
}

export function openApiBreaks(was: string, now: string): string[] {
  const operations = operationsOf(resolved(now));
  return [...operationsOf(resolved(was))].flatMap(([at, old]) => {
    const current = operations.get(at);
    if (!current) return [`${at} is gone`];
    return [
      // Generated clients name their methods after it.
      ...(old.operationId === current.operationId ? [] : [`${at} is no longer called ${old.operationId}`]),
      ...requestBreaks(old, current, at),
      ...responseBreaks(old, current, at),
    ];
  });
}
