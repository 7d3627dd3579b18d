import { schemaBreaks } from './json-schema.js';

const gone = (was, now, what) => was.filter((each) => !now.includes(each)).map((each) => `${what} ${each} is gone`);

/** Each key must stay, with its value. A list may grow. */
function tableBreaks(was, now) {
  return Object.entries(was).flatMap(([key, value]) => {
    if (!Object.hasOwn(now, key)) return [`${key} is gone`];
    if (Array.isArray(value) && Array.isArray(now[key])) return gone(value, now[key], `${key}:`);
    return value === now[key] ? [] : [`${key} was ${value} and is ${now[key]}`];
  });
}

export const errorBreaks = tableBreaks;

export function exportBreaks(was, now): string[] {
  return [
    ...gone(was.paths, now.paths, 'the path'),
    ...gone(was.programs, now.programs, 'the program'),
    ...tableBreaks(was.values, now.values),
  ];
}

export function settingBreaks(was, now): string[] {
  return [...tableBreaks(was.variables, now.variables), ...schemaBreaks(was.schema, now.schema, 'input', 'settings')];
}

/** A new migration runs after the released ones, or a new database and an upgraded one would be built in different orders. */
export function migrationBreaks(was, now): string[] {
  return Object.entries(was).flatMap(([service, migrations]) =>
    migrations.flatMap(({ name, sha256 }, place) => {
      const found = (now[service] ?? []).findIndex((migration) => migration.name === name);
      if (found < 0) return [`${service}: ${name} is gone`];
      if (now[service][found].sha256 !== sha256) return [`${service}: ${name} was edited`];
      return found === place ? [] : [`${service}: ${name} has moved`];
    }),
  );
}
