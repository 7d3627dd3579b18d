import { Command, Option } from 'commander';
import { examples } from '../command.js';
import { accountCommand, type AccountOptions, connect } from '../connect.js';
import { printable } from '../terminal/format.js';
import { note, printResult } from '../terminal/output.js';
import { Api, type Paged, type Service, type Values } from './api.js';
import { formatObject, formatTable, type Layout, textOf } from './layout.js';

export interface Definition {
  /** The name and the arguments, as in `add <group> <members...>`. Each argument and option is a variable. */
  usage: string;
  about: string;
  examples: [string, ...string[]];
  options?: Option[];
  /** For the arguments that are not plain text, by name. */
  readers?: Record<string, (text: string) => unknown>;
  /** The UAS, unless it is given. */
  service?: Service | ((given: Values) => Service);
  /** Variables that are not simply an argument or an option. */
  derive?: (given: Values, api: Api) => Values | Promise<Values>;
}

export interface Outcome {
  json: unknown;
  lines: string[];
}

export function family(name: string, about: string, usage: string[], commands: Command[]): Command {
  const parent = new Command(name).description(about).addHelpText('after', examples(usage));
  for (const command of commands) parent.addCommand(command);
  return parent;
}

export function define(definition: Definition, run: (api: Api, given: Values) => Promise<Outcome>): Command {
  const { usage, about, options = [], service = 'uas', derive } = definition;
  const [name = '', ...parameters] = usage.split(' ');
  const command = accountCommand(name, about, definition.examples);
  for (const parameter of parameters) command.argument(parameter);
  for (const argument of command.registeredArguments) {
    const read = definition.readers?.[argument.name()];
    if (read) argument.argParser(read);
  }
  for (const option of options) command.addOption(option);
  return command.action(async () => {
    const chosen = command.opts<AccountOptions>();
    const given: Values = { ...chosen };
    command.registeredArguments.forEach(
      (argument, index) => (given[argument.name()] = command.processedArgs[index] as unknown),
    );
    const { json, lines } = await connect(chosen, async (client) => {
      const api = new Api(client, typeof service === 'string' ? service : service(given));
      return run(api, { ...given, ...(await derive?.(given, api)) });
    });
    await printResult(chosen, json, lines);
  });
}

/** Fills `{name}` from the values. */
function fill(template: string, values: Values): string {
  return template.replace(/\{(\w+)\}/g, (_, name: string) => textOf(values[name]));
}

interface Change extends Definition {
  mutation: string | ((given: Values) => string);
  /** What to tell people. `{name}` is a field of the result or else a variable; `{result}` is a scalar result. */
  done: string | ((given: Values) => string);
  /** Further lines, in which nothing is filled in, since they may hold users' text. */
  more?: (result: Values) => string[];
  /** What `--preview` does in its place. */
  preview?: (api: Api, given: Values) => Promise<Outcome>;
}

/** A command that runs one mutation. The result's `warnings`, if it has any, go to stderr. */
export function change({ mutation, done, more, preview, ...definition }: Change): Command {
  const offered = preview ? [new Option('--preview', 'change nothing, and show who would gain or lose')] : [];
  return define({ ...definition, options: [...(definition.options ?? []), ...offered] }, async (api, given) => {
    if (preview && given.preview) return preview(api, given);
    const result = await api.mutate<unknown>(typeof mutation === 'string' ? mutation : mutation(given), given);
    const json = typeof result === 'object' ? result : { result };
    const { warnings }: Values = { ...json };
    if (Array.isArray(warnings)) for (const warning of warnings) note(`Warning: ${printable(textOf(warning))}`);
    const template = typeof done === 'string' ? done : done({ ...given, ...json });
    const lines = template.split('\n').map((line) => fill(line, { ...given, ...json }));
    return { json, lines: [...lines, ...(more?.({ ...json }) ?? [])] };
  });
}

export function tableOf(columns: Layout, rows: Values[], { json }: Values): Outcome {
  if (rows.length > 0) return { json: rows, lines: json ? [] : formatTable(columns, rows) };
  if (!json) note('There are none.');
  return { json: rows, lines: [] };
}

/** A command that prints every page of a list. */
export function list(
  definition: Definition & Paged & { columns: Layout | ((given: Values) => Layout); searchable?: false },
): Command {
  const search = new Option('--search <text>', 'only those that contain this text');
  const options = [...(definition.searchable === false ? [] : [search]), ...(definition.options ?? [])];
  return define({ ...definition, options }, async (api, given) => {
    const rows = await api.all(definition, given, typeof given.limit === 'number' ? given.limit : undefined);
    const { columns } = definition;
    return tableOf(typeof columns === 'function' ? columns(given) : columns, rows as Values[], given);
  });
}

export interface Lookup {
  /** As in `group(name: $name)`. */
  of: string;
  select: string;
  /** Its paged fields, each with what to select of an item; nothing for strings. */
  lists?: Record<string, string>;
  fields: Layout;
}

export async function lookUp(api: Api, { of, select, lists = {}, fields }: Lookup, given: Values): Promise<Outcome> {
  const found = await api.query(`${of} { ${select} }`, given);
  for (const [field, inner] of Object.entries(lists)) {
    found[field] = await api.all({ of, field: `${field}(PAGE)`, select: inner }, given);
  }
  return { json: found, lines: formatObject(fields, found) };
}

/** A command that prints one object, with the whole of its lists. */
export function show(definition: Definition & Lookup): Command {
  return define(definition, (api, given) => lookUp(api, definition, given));
}
