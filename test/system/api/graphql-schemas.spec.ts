import { readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { GraphQLSchemaHost } from '@nestjs/graphql';
import { buildSchema, isEnumType, isIntrospectionType, isSpecifiedScalarType, printSchema } from 'graphql';
import { startDomain } from '../../harness/index.js';

let domain;
beforeAll(async () => (domain = await startDomain('south.example', { resources: true, dcs: 0 })));
afterAll(() => domain?.close());

function undescribed(schema) {
  const roots = [schema.getQueryType(), schema.getMutationType()];
  const missing = [];
  const check = (path, { description }) => description?.trim() || missing.push(path);
  for (const type of Object.values(schema.getTypeMap())) {
    if (isIntrospectionType(type) || isSpecifiedScalarType(type)) continue;
    // Nest makes Query and Mutation, and takes no description for them.
    if (!roots.includes(type)) check(type.name, type);
    for (const member of isEnumType(type) ? type.getValues() : Object.values(type.getFields?.() ?? {})) {
      check(`${type.name}.${member.name}`, member);
      for (const argument of member.args ?? []) check(`${type.name}.${member.name}(${argument.name})`, argument);
    }
  }
  return missing;
}

it('notices a type, field, argument or enum value without a description', () => {
  const schema = buildSchema('type Query { a(b: C): Int } enum C { D }');
  expect(undescribed(schema).sort()).toEqual(['C', 'C.D', 'Query.a', 'Query.a(b)']);
});

describe.each([
  ['uas', 'uas'],
  ['aas', 'aas'],
  ['security-manager', 'securityManager'],
])('the schema of the %s', (file, service) => {
  const schema = () => domain.provider(service, GraphQLSchemaHost).schema;

  it('is the one checked in, which "npm run schemas" rewrites', () => {
    const path = resolve(__dirname, `../../../schemas/${file}.graphql`);
    const served = `${printSchema(schema())}\n`;
    if (process.env.HANSA_WRITE_SCHEMAS) writeFileSync(path, served);
    expect(served).toBe(readFileSync(path, 'utf8'));
  });

  it('describes every type, field, argument and enum value', () => {
    expect(undescribed(schema())).toEqual([]);
  });
});
