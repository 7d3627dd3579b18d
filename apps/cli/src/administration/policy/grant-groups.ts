import { readFile } from 'node:fs/promises';
import { Command, Option } from 'commander';
import { GRANTABLE_OPERATIONS } from '#capability';
import { messageOf, Problem } from '#problem';
import type { Values } from '../../program/graphql/api.js';
import { change, type Definition, family, list } from '../../program/graphql/define.js';
import type { Layout } from '../../program/graphql/layout.js';
import { someOf } from '../../program/values.js';
import { formatSelector, SELECTOR } from '../selector-options.js';
import { withPending } from './policy.js';

const service = 'aas';

/** What sets the commands for action groups and object groups apart. */
interface Kind {
  type: 'ActionGroup' | 'ObjectGroup';
  noun: string;
  about: string;
  /** With `content`, what the examples make. */
  name: string;
  content: string;
  input: string;
  select: string;
  options: () => Option[];
  derive?: Definition['derive'];
  columns: Layout;
}

function commandFor({ type, noun, about, name, content, input, select, options, derive, columns }: Kind): Command {
  const word = noun.replace(' ', '-');
  const hansa = `hansa grant ${word}`;
  const fields = `namespace name ${select}`;
  const saving = (
    verb: string,
    more = '',
  ): Pick<Definition, 'service' | 'usage' | 'examples' | 'options' | 'derive'> & { mutation: string } => ({
    service,
    usage: `${verb} <namespace> <group>`,
    examples: [`${hansa} ${verb} fedstore ${name} ${content}`],
    options: options(),
    derive,
    mutation: `${verb}${type}(input: { namespace: $namespace, name: $group, ${input} }) { ${fields} ${more} }`,
  });
  return family(
    word,
    about,
    [`${hansa} create fedstore ${name} ${content}`],
    [
      change({ ...saving('create'), about: `Make an ${noun}.`, done: `Created the ${noun} {name} in {namespace}.` }),
      change({
        ...saving('update', 'pendingDcs'),
        about: `Replace what an ${noun} holds. Its grants change at once.`,
        done: withPending(`Updated the ${noun} {name} in {namespace}.`),
      }),
      list({
        service,
        usage: 'list <namespace>',
        about: `List a namespace's ${noun}s.`,
        examples: [`${hansa} list fedstore`],
        field: `${noun.replace(' g', 'G')}s(namespace: $namespace, PAGE)`,
        select: fields,
        columns: { Name: 'name', ...columns },
      }),
      change({
        service,
        usage: 'delete <namespace> <group>',
        about: `Delete an ${noun} that no grant names.`,
        examples: [`${hansa} delete fedstore ${name}`],
        mutation: `delete${type}(namespace: $namespace, name: $group) { ${fields} }`,
        done: `Deleted the ${noun} {name} in {namespace}.`,
      }),
    ],
  );
}

export function actionGroupCommand(): Command {
  return commandFor({
    type: 'ActionGroup',
    noun: 'action group',
    about: 'Name lists of operations, for grants to give.',
    name: 'edit',
    content: '--ops read,list,create,update',
    input: 'operations: $ops',
    select: 'operations',
    options: () => [
      new Option('--ops <list>', `some of ${GRANTABLE_OPERATIONS.join(', ')}`)
        .argParser(someOf(GRANTABLE_OPERATIONS))
        .makeOptionMandatory(),
    ],
    columns: { Operations: 'operations' },
  });
}

/** Keeps each use of an option as a selector of its own. */
function repeated(field: string): (text: string, earlier?: Values[]) => Values[] {
  return (text, earlier = []) => [...earlier, { [field]: text }];
}

async function readSelectors(file: string): Promise<unknown[]> {
  try {
    return [JSON.parse(await readFile(file, 'utf8')) as unknown].flat();
  } catch (cause) {
    throw new Problem(
      'invalid_request',
      `Cannot read ${file}: ${messageOf(cause)}. Give a file with a JSON list of selectors.`,
      { cause },
    );
  }
}

export function objectGroupCommand(): Command {
  return commandFor({
    type: 'ObjectGroup',
    noun: 'object group',
    about: 'Name lists of selectors, for grants to be about.',
    name: 'reports',
    content: '--folder reports --folder archive/reports --object summary.txt',
    input: 'objects: $selectors',
    select: `objects { ${SELECTOR} }`,
    options: () => [
      new Option('--object <name>', 'holds this object; repeat it for more').argParser(repeated('name')),
      new Option('--folder <folder>', 'holds all inside this folder; repeat it for more').argParser(repeated('under')),
      new Option('--selectors <file>', 'holds what meets any selector in this JSON list, as `list --json` prints them'),
    ],
    derive: async ({ object = [], folder = [], selectors }) => ({
      selectors: [object, folder, typeof selectors === 'string' ? await readSelectors(selectors) : []].flat(),
    }),
    columns: { Objects: ({ objects }) => (objects as Values[]).map(formatSelector).join('; ') },
  });
}
