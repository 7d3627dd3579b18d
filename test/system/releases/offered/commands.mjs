/** A list of choices is known only to its reader, which names them when it refuses something. */
function choicesOf({ argChoices, parseArg }) {
  if (argChoices) return argChoices;
  try {
    parseArg?.('?', undefined);
  } catch ({ message }) {
    return /Choose from (.+?)(, with commas between)?\.$/.exec(message)?.[1].split(', ');
  }
  return undefined;
}

function describeArgument(argument) {
  return {
    name: argument.name(),
    required: argument.required || undefined,
    variadic: argument.variadic || undefined,
    default: argument.defaultValue,
    choices: choicesOf(argument),
  };
}

function describeOption(option, command) {
  const rivals = command.options.filter(
    (other) =>
      option.conflictsWith.includes(other.attributeName()) || other.conflictsWith.includes(option.attributeName()),
  );
  return {
    flags: [option.long, option.short].filter(Boolean),
    value: option.required ? 'required' : option.optional ? 'optional' : undefined,
    required: option.mandatory || undefined,
    variadic: option.variadic || undefined,
    default: option.defaultValue,
    choices: choicesOf(option),
    variable: option.envVar,
    conflicts: rivals.length > 0 ? rivals.map(({ long, short }) => long ?? short) : undefined,
  };
}

/** What can be typed after a commander command, and after each one below it. */
export function describeCommand(command) {
  return {
    names: [command.name(), ...command.aliases()],
    arguments: command.registeredArguments.map(describeArgument),
    options: command.options.map((option) => describeOption(option, command)),
    commands: command.commands.map(describeCommand),
  };
}
