import { GraphQLSchemaHost } from '@nestjs/graphql';
import { getNamedType, isLeafType, isRequiredArgument } from 'graphql';
import pg from 'pg';
import { eventually, startDomain } from '../../harness/index.js';

const FEW = 2;
const MANY = 12;
const SERVICES = ['uas', 'aas', 'securityManager'];

let domain;
beforeAll(async () => (domain = await startDomain('south.example', { resources: true })));
afterAll(() => domain?.close());

async function populate(from, to) {
  for (let n = from; n < to; n++) {
    const user = `user:u${n}@south.example`;
    await domain.gql('uas', `mutation { createUser(input: { name: "u${n}" }) { name } }`);
    await domain.addGroup(`g${n}`, [user]);
    await domain.gql(
      'uas',
      `mutation {
      createVirtualGroup(input: { name: "v${n}" }) { name }
      addContribution(virtualGroup: "v${n}", members: ["group:g${n}"]) { name }
    }`,
    );
    await domain.gql('securityManager', `mutation { createDc(input: { id: "spare${n}" }) { enrolmentToken } }`);
    await domain.addNamespace(`store${n}`);
    await domain.grant('store0', user, ['read']);
  }
}

/** Every field that needs no argument, taken from the schema so that a new one is covered too. */
function everything(type, depth) {
  const fields = Object.values(type.getFields()).flatMap(({ name, args, type }) => {
    const inner = getNamedType(type);
    if (args.some(isRequiredArgument) || (depth === 0 && !isLeafType(inner))) return [];
    const page = args.some((argument) => argument.name === 'first') ? '(first: 20)' : '';
    return isLeafType(inner) ? name : `${name}${page} ${everything(inner, depth - 1)}`;
  });
  return `{ __typename ${fields.join(' ')} }`;
}

/** Background jobs can only add statements, so the least of a few runs is the query's own. */
async function measure(service, list, args) {
  const { type } = domain.provider(service, GraphQLSchemaHost).schema.getQueryType().getFields()[list];
  const query = `{ list: ${list}(first: 20 ${args}) ${everything(getNamedType(type), 3)} }`;
  const sent = jest.spyOn(pg.Client.prototype, 'query');
  const counts = [];
  let rows;
  for (let run = 0; run < 5; run++) {
    sent.mockClear();
    rows = (await domain.gql(service, query)).list.nodes.length;
    counts.push(sent.mock.calls.length);
  }
  sent.mockRestore();
  return { rows, statements: Math.min(...counts) };
}

it('sends no more SQL statements for many rows than for few, whatever is nested in them', async () => {
  const lists = [
    ...['users', 'groups', 'virtualGroups'].map((list) => ['uas', list, '']),
    ...['dcs', 'namespaces'].map((list) => ['securityManager', list, '']),
    ['aas', 'grants', 'namespace: "store0"'],
    ...SERVICES.map((service) => [service, 'changes', '']),
  ];
  await populate(0, FEW);
  const before = [];
  for (const list of lists) before.push(await measure(...list));
  await populate(FEW, MANY);
  for (const [at, list] of lists.entries()) {
    // The jobs that the new rows set off may outlast a few runs.
    await eventually(async () => {
      const { rows, statements } = await measure(...list);
      expect(rows).toBeGreaterThan(before[at].rows + 4);
      expect(statements).toBeGreaterThan(0);
      expect({ list, extra: Math.max(0, statements - before[at].statements) }).toEqual({ list, extra: 0 });
    }, 10_000);
  }
});
