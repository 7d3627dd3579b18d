import fc from 'fast-check';
import { delegate } from '#capability';
import { attempt, contribute, eventually, formVirtualGroup, handleOf, pair, startDomain } from '../../harness/index.js';

const USERS = ['ann', 'bob'];
const NAMES = ['north.example', 'west.example', 'south.example'];
const OBJECTS = [
  { name: 'a/1.txt', type: 'text/plain', body: 'x' },
  { name: 'a/b/2.png', type: 'image/png', body: 'xxxxx' },
  { name: 'ab/3.txt', type: 'text/plain', body: 'xxxxx' },
];
const SELECTORS = [
  {},
  { under: 'a' },
  { under: 'a/b' },
  { name: 'ab/3.txt' },
  { pattern: 'txt$' },
  { type: 'image/*' },
  { maxSize: 2 },
  { olderThan: 9999 },
];
const OPS = ['read', 'update', 'delete'];

const rule = fc.record({ ops: fc.subarray(OPS, { minLength: 1 }), objects: fc.constantFrom(...SELECTORS) });
const membership = fc.record({ joins: fc.nat(3).map(Boolean), direct: fc.subarray(USERS), nested: fc.subarray(USERS) });
const world = fc.record({
  groups: fc.array(fc.tuple(membership, membership, membership), { minLength: 2, maxLength: 2 }),
  grants: fc.array(fc.tuple(fc.nat(9), rule), { minLength: 2, maxLength: 6 }),
  bans: fc.uniqueArray(
    fc.constantFrom('user:ann@north.example', 'user:bob@west.example', 'domain:west.example', 'user:bob@south.example'),
    { maxLength: 1 },
  ),
  narrowing: fc.constantFrom(...SELECTORS),
});

const domains = [];
let north, west, south;

beforeAll(async () => {
  for (const name of NAMES) domains.push(await startDomain(name, { resources: name === 'south.example' }));
  [north, west, south] = domains;
  await pair(north, south);
  await pair(north, west);
  for (const domain of domains) {
    for (const user of USERS) await domain.addUser(user);
    await domain.gql('uas', 'mutation { setDisclosure(level: NAMES) { level } }');
  }
}, 120_000);
afterAll(async () => {
  for (const domain of domains.toReversed()) await domain.close();
});

async function build(namespace, { groups, grants, bans }) {
  const principals = ['public', 'domain:north.example', 'user:ann@north.example', 'user:bob@south.example'];
  for (const [at, parts] of groups.entries()) {
    const name = `${namespace}-${at}`;
    const vgroup = await formVirtualGroup(
      north,
      name,
      domains.filter((domain, index) => domain !== north && parts[index].joins),
    );
    principals.push(vgroup, vgroup, `group:${name}-outer@south.example`);
    for (const [index, domain] of domains.entries()) {
      const full = (users) => users.map((user) => `user:${user}@${domain.name}`);
      await domain.addGroup(`${name}-inner`, full(parts[index].nested));
      await domain.addGroup(`${name}-outer`, [`group:${name}-inner@${domain.name}`]);
      if (domain === north || parts[index].joins)
        await contribute(domain, vgroup, [...full(parts[index].direct), `group:${name}-outer@${domain.name}`]);
    }
    const listed = parts[2].joins ? 2 + Number(parts[1].joins) : 0;
    for (const [domain, service, joined] of [
      [south, 'aas', parts[2].joins],
      [south, 'uas', parts[2].joins],
      [west, 'uas', parts[1].joins && parts[2].joins],
    ]) {
      if (joined)
        await eventually(async () =>
          expect(
            await domain.sql(service, 'SELECT FROM certified_domains WHERE virtual_group = $1', [vgroup]),
          ).toHaveLength(listed),
        );
    }
  }
  await south.addNamespace(namespace);
  const made = new Map(
    grants
      .map(([at, { ops, objects }]) => [principals[at], principals[at] === 'public' ? ['read'] : ops, objects])
      .map((grant) => [JSON.stringify(grant), grant]),
  );
  for (const grant of made.values()) await south.grant(namespace, ...grant);
  for (const principal of bans)
    await south.gql(
      'aas',
      `mutation { createBan(input: { namespace: "${namespace}", principal: "${principal}", reason: "r" }) { id } }`,
    );
  const owner = await south.credential('admin', south, namespace);
  for (const { name, type, body } of OBJECTS)
    await attempt(south.dataUrl(namespace, name), owner, { method: 'PUT', body, headers: { 'content-type': type } });
}

/** A write whose condition fails has been allowed, and changes nothing. */
async function allowedAtDc(namespace, { name, type, body }, credential) {
  const headers = { 'if-match': '"another"', 'content-type': type };
  const outcomes = await Promise.all(
    [{}, { method: 'PUT', body, headers }, { method: 'DELETE', headers }].map((request) =>
      attempt(south.dataUrl(namespace, name), credential, request),
    ),
  );
  return OPS.filter((_, at) => outcomes[at] === 200 || outcomes[at] === 'precondition_failed');
}

test("over random federations and policies, the report agrees with the DC's decisions", async () => {
  let run = 0;
  const seen = { allowed: 0, refused: 0 };
  await fc.assert(
    fc.asyncProperty(world, async (plan) => {
      const namespace = `run${run++}`;
      await build(namespace, plan);
      const held = new Map();
      for (const domain of domains) {
        for (const user of USERS) {
          const refused = (error) =>
            ['not_granted', 'bad_assertion'].includes(error.code) ? undefined : Promise.reject(error);
          held.set(`user:${user}@${domain.name}`, await domain.credential(user, south, namespace).catch(refused));
        }
      }
      const roots = [...held.values()].filter(Boolean);
      const narrowed = roots.map((root) => {
        const ops = JSON.parse(Buffer.from(root.chain, 'base64url').toString()).rules.flatMap((one) => one.ops);
        return delegate(root, { rules: [{ ops: [...new Set(ops)], objects: plan.narrowing }] });
      });
      for (const object of OBJECTS) {
        const real = new Map();
        for (const credential of [undefined, ...roots, ...narrowed])
          real.set(credential, await allowedAtDc(namespace, object, credential));
        const { accessReport: report } = await south.gql(
          'securityManager',
          `{ accessReport(namespace: "${namespace}", path: "${object.name}") {
          complete principals { principal operations } people { user operations } links { handle operations } } }`,
        );
        const tested = (...entries) => OPS.filter((op) => entries.some((entry) => entry?.operations.includes(op)));
        const everyone = report.principals.find(({ principal }) => principal === 'public');
        expect([report.complete, tested(everyone)]).toEqual([true, real.get(undefined)]);
        for (const [user, credential] of held) {
          expect([
            user,
            tested(
              everyone,
              report.people.find((one) => one.user === user),
            ),
          ]).toEqual([user, real.get(credential)]);
          seen[real.get(credential).length > 0 ? 'allowed' : 'refused']++;
        }
        for (const credential of [...roots, ...narrowed])
          expect(tested(report.links.find(({ handle }) => handle === handleOf(credential)))).toEqual(
            real.get(credential),
          );
      }
    }),
    {
      seed: Number(process.env.HANSA_TEST_SEED ?? 6),
      numRuns: Number(process.env.HANSA_TEST_RUNS ?? 6),
      endOnFailure: true,
    },
  );
  expect(Math.min(seen.allowed, seen.refused)).toBeGreaterThan(10);
}, 600_000);
