const show = (value) => JSON.stringify(value) ?? 'none';

/** What arguments and options have in common. */
function valueBreaks(was, now, at) {
  const lost = now.choices && (was.choices ?? ['any other value']).filter((choice) => !now.choices.includes(choice));
  return [
    now.required && !was.required && `${at} is now required`,
    was.variadic && !now.variadic && `${at} no longer takes several values`,
    'default' in was &&
      show(was.default) !== show(now.default) &&
      `${at}: the default was ${show(was.default)} and is ${show(now.default)}`,
    lost?.length > 0 && `${at} no longer takes ${lost.join(', ')}`,
  ];
}

function argumentBreaks(was, now, at) {
  return [
    ...was.flatMap((old, place) => {
      const named = `${at} <${old.name}>`;
      if (!now[place]) return `${named} is gone`;
      // Its name is only a label, unless it shows that the order has changed.
      const moved = now[place].name !== old.name && now.some(({ name }) => name === old.name);
      return moved ? `${named} has moved` : valueBreaks(old, now[place], named);
    }),
    ...now.slice(was.length).map(({ name, required }) => required && `${at} <${name}> is now required`),
  ];
}

function optionBreaks(was, now, at) {
  const find = (options, flag) => options.find(({ flags }) => flags.includes(flag));
  return [
    ...was.flatMap((old) => {
      const named = `${at} ${old.flags[0]}`;
      const option = find(now, old.flags[0]);
      if (!option) return `${named} is gone`;
      const rivals = (option.conflicts ?? []).filter((flag) => find(was, flag) && !old.conflicts?.includes(flag));
      return [
        ...old.flags.map((flag) => !option.flags.includes(flag) && `${named} is no longer ${flag}`),
        // Either way, the word after it would be read differently.
        (old.value !== option.value || (option.variadic && !old.variadic)) && `${named} takes its value differently`,
        old.variable && old.variable !== option.variable && `${named} no longer reads ${old.variable}`,
        ...rivals.map((flag) => `${named} now conflicts with ${flag}`),
        ...valueBreaks(old, option, named),
      ];
    }),
    ...now.map(
      ({ flags, required, ...option }) =>
        required && !('default' in option) && !find(was, flags[0]) && `${at} ${flags[0]} is now required`,
    ),
  ];
}

/** A command may be renamed if its old name stays as an alias. */
export function commandBreaks(was, now, at = was.names[0]): string[] {
  return [
    ...argumentBreaks(was.arguments, now.arguments, at),
    ...optionBreaks(was.options, now.options, at),
    ...was.commands.flatMap((old) =>
      old.names.flatMap((name) => {
        const command = now.commands.find(({ names }) => names.includes(name));
        return command ? commandBreaks(old, command, `${at} ${name}`) : `${at} ${name} is gone`;
      }),
    ),
  ].filter(Boolean);
}
