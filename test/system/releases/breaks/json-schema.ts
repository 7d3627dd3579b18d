const UPPER_BOUNDS = ['maximum', 'exclusiveMaximum', 'maxLength', 'maxItems', 'maxProperties'];
const LOWER_BOUNDS = ['minimum', 'exclusiveMinimum', 'minLength', 'minItems', 'minProperties'];
const INNER = ['items', 'additionalProperties', 'propertyNames'];
const REMARKS = ['$schema', 'title', 'description', 'examples', 'deprecated'];
const COMPARED = ['type', 'enum', 'const', 'default', 'properties', 'required', ...INNER, ...REMARKS];

const show = (value) => JSON.stringify(value) ?? 'none';
const valuesOf = (schema) => ('const' in schema ? [schema.const] : schema.enum);

/** A section's default may gain settings. */
const keeps = (was, now) =>
  show(was).startsWith('{') && now
    ? Object.entries(was).every(([key, value]) => keeps(value, now[key]))
    : show(was) === show(now);

/** The alternatives of a schema, each with at most one type. */
function formsOf(schema) {
  if (schema === false) return [];
  const { anyOf, oneOf, ...rest } = schema === true ? {} : schema;
  if (anyOf ?? oneOf) return (anyOf ?? oneOf).flatMap((form) => formsOf({ ...rest, ...form }));
  return Array.isArray(rest.type) ? rest.type.map((type) => ({ ...rest, type })) : [rest];
}

const typeWithin = ({ type: narrow }, { type: wide }) =>
  wide === undefined || narrow === wide || (narrow === 'integer' && wide === 'number');

/** A keyword that is not understood must stay as it is, or go from where it restricts. */
function restrictionBreaks(was, now, direction, at) {
  const [narrow, wide] = direction === 'input' ? [was, now] : [now, was];
  const holds = (key) => {
    if (UPPER_BOUNDS.includes(key)) return narrow[key] <= wide[key];
    if (LOWER_BOUNDS.includes(key)) return narrow[key] >= wide[key];
    return show(narrow[key]) === show(wide[key]);
  };
  return Object.keys(wide)
    .filter((key) => !COMPARED.includes(key) && !holds(key))
    .map((key) => `${at}: ${key} was ${show(was[key])} and is ${show(now[key])}`);
}

/** An answer may gain values, as it does error codes. */
function valueBreaks(was, now, direction, at) {
  const [before, after] = [valuesOf(was), valuesOf(now)];
  if (before && after)
    return before.filter((value) => !after.includes(value)).map((value) => `${at}: ${show(value)} is gone`);
  return (direction === 'input' ? after : before)
    ? [`${at}: its values were ${show(before)} and are ${show(after)}`]
    : [];
}

function propertyBreaks(was, now, direction, at) {
  const [before, after] = [was.required ?? [], now.required ?? []];
  return [
    ...Object.entries(was.properties ?? {}).flatMap(([name, schema]) =>
      Object.hasOwn(now.properties ?? {}, name)
        ? schemaBreaks(schema, now.properties[name], direction, `${at}.${name}`)
        : [`${at}.${name} is gone`],
    ),
    ...(direction === 'input'
      ? after.filter((name) => !before.includes(name)).map((name) => `${at}.${name} is now required`)
      : before
          .filter((name) => !after.includes(name) && now.properties?.[name])
          .map((name) => `${at}.${name} may now be absent`)),
  ];
}

function formBreaks(was, now, direction, at) {
  // An answer that had no other members may gain some.
  const inner = INNER.filter((key) => was[key] !== false && (key in was || (direction === 'input' && key in now)));
  return [
    ...restrictionBreaks(was, now, direction, at),
    ...valueBreaks(was, now, direction, at),
    ...propertyBreaks(was, now, direction, at),
    ...inner.flatMap((key) => schemaBreaks(was[key] ?? true, now[key] ?? true, direction, `${at}(${key})`)),
    ...('default' in was && !keeps(was.default, now.default)
      ? [`${at}: the default was ${show(was.default)} and is ${show(now.default)}`]
      : []),
  ];
}

const fewest = (candidates) => candidates.sort((a, b) => a.length - b.length)[0];

/** An `input` must take all that it took. An `output` must have all that it had, and be nothing that it was not. */
export function schemaBreaks(was, now, direction: 'input' | 'output', at: string): string[] {
  const [before, after] = [formsOf(was), formsOf(now)];
  if (direction === 'input') {
    return before.flatMap(
      (old) =>
        fewest(after.filter((form) => typeWithin(old, form)).map((form) => formBreaks(old, form, direction, at))) ?? [
          `${at} no longer takes ${old.type ?? 'everything'}`,
        ],
    );
  }
  const widened = after.flatMap(
    (form) =>
      fewest(before.filter((old) => typeWithin(form, old)).map((old) => formBreaks(old, form, direction, at))) ?? [
        `${at} may now be ${form.type ?? 'anything'}`,
      ],
  );
  const lost = before
    .filter((old) => old.properties)
    .flatMap(
      (old) =>
        fewest(after.filter((form) => typeWithin(form, old)).map((form) => formBreaks(old, form, direction, at))) ?? [
          `${at} is no longer an object`,
        ],
    );
  return [...new Set([...widened, ...lost])];
}
