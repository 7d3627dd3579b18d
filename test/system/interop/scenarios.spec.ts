import { delegate } from '#capability';
import { doorsOf } from '../../harness/doors.js';
import { eventually, handleOf, identityTicket, startDomain } from '../../harness/index.js';

const DOORS = ['REST', 'WebDAV', 'S3'];
const AWKWARD = [
  'with space.txt',
  'a+b=c&d;e,f',
  '100%25 %',
  'what?#not',
  `<i>&amp;"'`,
  'back\\slash',
  '~!$()*@:[]{}^`|',
  ' lead and trail ',
  '...',
  'caf\u00e9',
  'cafe\u0301',
  '日本語のファイル',
  'Привет',
  'مرحبا',
  'שלום',
  'नमस्ते',
  '😀👩‍🔬',
  'x'.repeat(900),
];

let south, owner, doors;
const only = (ops, objects, more) => delegate(owner, { rules: [{ ops, objects }], ...more });

beforeAll(async () => {
  south = await startDomain('south.example', { resources: true });
  await south.addUser('member');
  await south.addNamespace('store');
  await south.addDc('dc2');
  owner = await south.credential('admin', south, 'store');
  doors = doorsOf(south);
  for (const name of ['a/1.txt', 'a/2.png', 'a/b/3.txt', 'ab/4.txt'])
    await doors.REST.write(owner, name, name, { 'content-type': name.endsWith('png') ? 'image/png' : 'text/plain' });
}, 120_000);
afterAll(() => south?.close());

/** What each does through a door, in a folder of its own, and what every door must answer. */
const SCENARIOS = {
  'a folder scope goes by whole segments': [
    async (door) => {
      const who = only(['read', 'list'], { under: 'a' });
      return [
        await door.read(who, 'a/b/3.txt'),
        await door.read(who, 'ab/4.txt'),
        await door.list(who, ''),
        await door.list(who, 'ab/'),
      ];
    },
    ['a/b/3.txt', 'out_of_scope', ['a/'], 'out_of_scope'],
  ],
  'patterns and types hide objects from reads and listings': [
    async (door) => {
      const [texts, images] = [
        only(['read', 'list'], { pattern: 'txt$' }),
        only(['read', 'list'], { type: 'image/*' }),
      ];
      return [
        await door.list(texts, 'a/'),
        await door.read(texts, 'a/2.png'),
        await door.list(images, 'a/'),
        await door.read(images, 'a/2.png'),
      ];
    },
    [['a/1.txt', 'a/b/'], 'out_of_scope', ['a/2.png'], 'a/2.png'],
  ],
  'a missing object is 404 only where its name is covered': [
    async (door) => [await door.read(owner, 'a/none'), await door.read(only(['read'], { type: 'image/*' }), 'a/none')],
    ['not_found', 'out_of_scope'],
  ],
  'a reader cannot write, delete or make a folder': [
    async (door) => {
      const who = only(['read', 'list']);
      return [
        await door.write(who, 'a/1.txt', 'x'),
        await door.remove(who, 'a/1.txt'),
        await door.makeFolder(who, 'a/new/'),
        await door.read(who, 'a/1.txt'),
      ];
    },
    ['out_of_scope', 'out_of_scope', 'out_of_scope', 'a/1.txt'],
  ],
  'a drop box takes a small file once, and gives nothing back': [
    async (door, own) => {
      const who = only(['create'], { under: own, maxSize: 3 });
      return [
        await door.makeFolder(who, own),
        await door.write(who, `${own}f`, 'one'),
        await door.write(who, `${own}f`, 'two'),
        await door.write(who, `${own}g`, 'four'),
        await door.read(who, `${own}f`),
        await door.list(who, own),
      ];
    },
    ['ok', 'ok', 'out_of_scope', 'out_of_scope', 'out_of_scope', 'out_of_scope'],
  ],
  'a conditional write does not overwrite': [
    (door) => door.write(owner, 'a/1.txt', 'x', { 'if-none-match': '*' }),
    'precondition_failed',
  ],
  'a confined credential needs the right ticket': [
    async (door) => {
      const who = only(['read'], undefined, { identity: 'user:member@south.example' });
      const as = async (user) =>
        door.read(who, 'a/1.txt', { 'hansa-identity': await identityTicket(south, user, south) });
      return [await door.read(who, 'a/1.txt'), await as('admin'), await as('member')];
    },
    ['identity_required', 'identity_mismatch', 'a/1.txt'],
  ],
  'a revoked, an expired and a misused credential stop': [
    async (door) => {
      const who = only(['read']);
      const before = await door.read(who, 'a/1.txt');
      await south.gql('securityManager', `mutation { revokeLink(chain: "${who.chain}") { pendingDcs } }`);
      const others = [
        who,
        only(['read'], undefined, { exp: 1 }),
        only(['read'], undefined, { methods: ['msgh'] }),
        { ...who, key: owner.key },
      ];
      return [before, ...(await Promise.all(others.map((one) => door.read(one, 'a/1.txt'))))];
    },
    ['a/1.txt', 'revoked', 'expired', 'method_not_permitted', 'bad_proof'],
  ],
  'a quota holds': [
    async (door, own) => {
      const quota = (bytes) =>
        south.gql('securityManager', `mutation { setNamespaceQuota(namespace: "store", bytes: ${bytes}) { name } }`);
      await quota(1);
      return door.write(owner, `${own}f`, 'too much').finally(() => quota(null));
    },
    'quota_exceeded',
  ],
};

describe.each(DOORS)('through %s', (name) => {
  it.each(Object.entries(SCENARIOS).map(([title, scenario], at) => [title, at, ...scenario]))(
    '%s',
    async (_title, at, act, expected) => {
      expect(await act(doors[name], `${name}-${at}/`)).toEqual(expected);
    },
  );

  it('awkward names, an empty file and an empty folder are the same to every door', async () => {
    const own = `names-${name}/`;
    for (const file of AWKWARD) expect(await doors[name].write(owner, own + file, file)).toBe('ok');
    expect([
      await doors[name].write(owner, `${own}empty`, ''),
      await doors[name].makeFolder(owner, `${own}hollow/`),
    ]).toEqual(['ok', 'ok']);
    for (const other of DOORS.map((one) => doors[one])) {
      expect(await other.list(owner, own)).toEqual([...AWKWARD, 'empty', 'hollow/'].map((file) => own + file).sort());
      expect(await Promise.all([...AWKWARD, 'empty'].map((file) => other.read(owner, own + file)))).toEqual([
        ...AWKWARD,
        '',
      ]);
      expect(await other.list(owner, `${own}hollow/`)).toEqual([]);
    }
    for (const file of [...AWKWARD, 'empty', 'hollow/']) expect(await doors[name].remove(owner, own + file)).toBe('ok');
    expect(await doors.REST.list(owner, own)).toEqual([]);
  });

  it('an access is recorded with its door', async () => {
    const who = only(['read']);
    await doors[name].read(who, 'a/1.txt');
    const { accessLog } = await south.gql(
      'securityManager',
      `{ accessLog(link: "${handleOf(who)}") { nodes { door name bytes } } }`,
    );
    expect(accessLog.nodes).toEqual([{ door: name.toLowerCase(), name: 'a/1.txt', bytes: 7 }]);
  });

  it('a DC without the namespace redirects REST, and passes the others on', async () => {
    const door = doorsOf(south, 'dc2')[name];
    const answers = async () => [
      await door.write(owner, `far/${name}`, 'far'),
      await door.read(owner, `far/${name}`),
      await door.list(owner, 'ab/'),
      await door.read(only(['list']), 'a/1.txt'),
    ];
    await eventually(async () =>
      expect(await answers()).toEqual(
        name === 'REST' ? Array(4).fill('other_replica') : ['ok', 'far', ['ab/4.txt'], 'out_of_scope'],
      ),
    );
  });
});
