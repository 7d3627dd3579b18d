import {
  getNamedType,
  getNullableType,
  isEnumType,
  isInputObjectType,
  isLeafType,
  isListType,
  isNonNullType,
} from 'graphql';

const SCALARS = { Int: '1', Float: '1', Boolean: 'true', DateTime: '"2030-01-01T00:00:00Z"' };

function sampleFields(fields) {
  const required = fields.filter(({ type, defaultValue }) => isNonNullType(type) && defaultValue === undefined);
  return required.map(({ name, type }) => `${name}: ${sampleValue(getNullableType(type))}`).join(', ');
}

function sampleValue(type) {
  if (isListType(type)) return '[]';
  if (isEnumType(type)) return type.getValues()[0].name;
  if (isInputObjectType(type)) return `{ ${sampleFields(Object.values(type.getFields()))} }`;
  return SCALARS[type.name] ?? '"sample"';
}

/** A well-formed operation for every query and mutation of a schema, by its field's name. */
export function sampleOperations(schema) {
  const operations = {};
  for (const [kind, root] of [
    ['query', schema.getQueryType()],
    ['mutation', schema.getMutationType()],
  ]) {
    for (const { name, args, type } of Object.values(root.getFields())) {
      const given = sampleFields(args);
      operations[name] =
        `${kind} { ${name}${given && `(${given})`} ${isLeafType(getNamedType(type)) ? '' : '{ __typename }'} }`;
    }
  }
  return operations;
}
