import { buildSchema, findBreakingChanges, findDangerousChanges, isInputObjectType } from 'graphql';

/** The library compares the defaults of arguments only. */
function inputDefaultBreaks(was, now) {
  return Object.values(was.getTypeMap())
    .filter((type) => isInputObjectType(type) && isInputObjectType(now.getType(type.name)))
    .flatMap((type) =>
      Object.values(type.getFields()).flatMap(({ name, defaultValue }) => {
        const field = now.getType(type.name).getFields()[name];
        const kept =
          !field || defaultValue === undefined || JSON.stringify(defaultValue) === JSON.stringify(field.defaultValue);
        return kept ? [] : [`${type.name}.${name} has changed defaultValue.`];
      }),
    );
}

export function graphqlBreaks(wasText: string, nowText: string): string[] {
  const [was, now] = [buildSchema(wasText), buildSchema(nowText)];
  const defaults = findDangerousChanges(was, now).filter(({ type }) => type === 'ARG_DEFAULT_VALUE_CHANGE');
  return [
    ...[...findBreakingChanges(was, now), ...defaults].map(({ description }) => description),
    ...inputDefaultBreaks(was, now),
  ];
}
