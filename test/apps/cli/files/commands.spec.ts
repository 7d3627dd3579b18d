import { createHash, randomBytes } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cleanUp, FEDSTORE, Person, scratch, start, startSharedDemo, startHansa } from '../../../harness/command.js';

const report = (year) => `${FEDSTORE}/reports/report-${year}.txt`;
const names = (entries) => entries.map(({ name }) => name);
let demo, manifest, member;

beforeAll(async () => {
  demo = await startSharedDemo();
  ({ manifest } = demo);
  member = await new Person().login(manifest, 'member@north.example');
}, 180_000);
afterAll(cleanUp);

describe('accounts', () => {
  test('a wrong password is refused with its code, and signs nobody in', async () => {
    const person = new Person();
    const server = manifest.domains['north.example'].uas;
    const { status, stderr } = await person.run(['login', 'member', '--server', server, '--password-stdin'], 'wrong');
    expect([status, stderr]).toEqual([1, expect.stringMatching(/^hansa: .*\(bad_login\)\n$/)]);
    expect(await person.refusal(['ls', FEDSTORE])).toBe('credential_required');
  });

  test('the last login is current, an outsider is refused, and logout ends the session at the UAS', async () => {
    const person = await new Person().login(manifest, 'member@west.example');
    await person.login(manifest, 'outsider@north.example');
    expect(await person.refusal(['get', report(2008), '-'])).toBe('not_granted');
    expect(await person.ok(['get', report(2008), '-', '--account', 'member@west.example'])).toContain('2008');

    const files = readdirSync(person.home, { recursive: true }).map((name) => join(person.home, name));
    expect(new Set(files.map((file) => statSync(file).mode & 0o777))).toEqual(new Set([0o700, 0o600]));
    const { server, token } = files
      .filter((file) => file.endsWith('session.json'))
      .map((file) => JSON.parse(readFileSync(file, 'utf8')).session)
      .find(({ user }) => user.includes('outsider'));

    await person.ok(['logout']);
    const answer = await fetch(`${server}/v1/domains/north.example`, { headers: { authorization: `Bearer ${token}` } });
    expect(answer.status).toBe(401);
    expect(await person.json(['whoami'])).toMatchObject({ user: 'user:member@west.example', otherAccounts: [] });
  });
});

describe('files', () => {
  test('a file with an awkward name goes up, is described, comes down intact and is deleted', async () => {
    const name = '100% #1 ?é+&.png';
    const remote = `${FEDSTORE}/shared/a b+c/${name}`;
    const bytes = randomBytes(700_000);
    writeFileSync(join(member.cwd, name), bytes);
    const stored = await member.json(['put', name, `${FEDSTORE}/shared/a b+c/`, '--metadata', 'Place=Tromsø 北']);
    const sha256 = createHash('sha256').update(bytes).digest('hex');
    expect(stored).toMatchObject({ type: 'image/png', sha256, metadata: { place: 'Tromsø 北' } });
    expect(await member.json(['stat', remote])).toEqual(stored);
    expect(await member.json(['ls', `${FEDSTORE}/shared/a b+c`])).toEqual([{ kind: 'object', ...stored }]);
    const { file } = await member.json(['get', remote, scratch()]);
    expect([file.endsWith(`/${name}`), readFileSync(file).equals(bytes)]).toEqual([true, true]);
    expect(await member.refusal(['put', name, remote, '--no-overwrite'])).toBe('precondition_failed');
    await member.ok(['rm', remote]);
    expect(await member.refusal(['ls', remote])).toBe('not_found');
  });

  test('stdin and stdout carry bytes unchanged, leave no spool, and a closed pipe is quiet', async () => {
    const [remote, bytes] = [`${FEDSTORE}/shared/piped`, randomBytes(3_000_000)];
    const env = { HANSA_HOME: member.home, TMPDIR: scratch() };
    expect((await startHansa(['put', '-', remote], { env, input: bytes }).ended).status).toBe(0);
    expect(readdirSync(env.TMPDIR)).toEqual([]);
    expect((await member.run(['get', remote, '-'])).bytes.equals(bytes)).toBe(true);
    const { child, ended } = startHansa(['get', remote, '-'], { env });
    child.stdout.once('data', () => child.stdout.destroy());
    expect(await ended).toMatchObject({ status: 0, stderr: '' });
  });

  test('a large upload outside the grant is told why it is refused', async () => {
    expect(await member.refusal(['put', '-', `${FEDSTORE}/reports/x`], Buffer.alloc(30_000_000))).toBe('out_of_scope');
  });

  test('a refused download leaves the local file as it was', async () => {
    const folder = scratch();
    writeFileSync(join(folder, 'mine'), 'mine');
    expect(await member.refusal(['get', report(1999), join(folder, 'mine')])).toBe('not_found');
    expect([readdirSync(folder), readFileSync(join(folder, 'mine'), 'utf8')]).toEqual([['mine'], 'mine']);
  });

  test('a name cannot turn the text of a terminal around', async () => {
    await member.ok(['put', '-', `${FEDSTORE}/shared/odd/a\u202etxt.exe`]);
    expect(await member.ok(['ls', `${FEDSTORE}/shared/odd`])).toContain('shared/odd/a\\u202etxt.exe');
  });

  test.each([
    ['not_found', ['put', 'absent.txt', `${FEDSTORE}/shared/x`]],
    ['invalid_request', ['put', '.', `${FEDSTORE}/shared/x`]],
    ['invalid_name', ['get', 'reports/report-2008.txt']],
    ['invalid_request', ['credential', 'get', FEDSTORE, '--expires', 'soon']],
    ['malformed_credential', ['credential', 'inspect', '-']],
  ])('bad input is %s: %j', async (code, args) => {
    expect(await member.refusal(args)).toBe(code);
  });
});

describe('credentials', () => {
  test('one narrowed offline to 200[89] reads two of the three reports, with no login', async () => {
    const wide = await member.ok(['credential', 'get', `${FEDSTORE}/reports`, '--ops', 'read,list']);
    const holder = new Person();
    await holder.ok(['credential', 'delegate', '-', '--pattern', '200[89]', '--final', '-o', 'c.json'], wide);
    expect(statSync(join(holder.cwd, 'c.json')).mode & 0o777).toBe(0o600);
    const using = ['--credential', 'c.json'];
    const listed = await holder.json(['ls', '-r', FEDSTORE, ...using]);
    expect(names(listed)).toEqual(['reports/report-2008.txt', 'reports/report-2009.txt']);
    expect(await holder.ok(['get', report(2009), '-', ...using])).toContain('2009');
    expect(await holder.refusal(['get', report(2010), ...using])).toBe('out_of_scope');
    expect(await holder.refusal(['credential', 'delegate', 'c.json'])).toBe('not_delegable');
    expect([existsSync(holder.home), readdirSync(holder.cwd)]).toEqual([false, ['c.json']]);
  });

  test('one for a file opens that file alone, also as a bearer token', async () => {
    const credential = await member.ok(['credential', 'get', report(2008), '--methods', 'bearer', '--expires', '2h']);
    const holder = new Person();
    expect(await holder.ok(['get', report(2008), '-', '--credential', '-'], credential)).toContain('2008');
    expect(await holder.refusal(['stat', report(2009), '--credential', '-'], credential)).toBe('out_of_scope');
    expect(await holder.ok(['credential', 'inspect', '-'], credential)).not.toContain(JSON.parse(credential).key);
  });

  test('a delegation cannot outlast its parent or add an operation, and replaces no link', async () => {
    const parent = await member.ok(['credential', 'get', FEDSTORE, '--ops', 'read']);
    const child = await member.run(
      ['credential', 'delegate', '-', '--expires', '7d', '--to', 'Ann@west.example'],
      parent,
    );
    expect(child.stderr).toContain('sooner than you asked');
    const { links, identities } = await member.json(['credential', 'inspect', '-'], child.stdout);
    expect([links[1].exp, identities]).toEqual([links[0].exp, ['user:ann@west.example']]);
    expect(await member.refusal(['credential', 'delegate', '-', '--ops', 'delete'], parent)).toBe('chain_widens');
    symlinkSync('elsewhere', join(member.cwd, 'link'));
    expect(await member.refusal(['credential', 'delegate', '-', '-o', 'link'], parent)).toBe('invalid_request');
  });
});

test("the demo's suggestions work when pasted into a shell", async () => {
  const script = demo.stdout.match(/^ {2}(hansa|echo)\b.*$/gm).join('\n');
  const { status, stdout, stderr } = await start(['sh', '-e'], { cwd: scratch(), input: script }).ended;
  expect([status, stderr]).toEqual([0, '']);
  expect(stdout.split('hello.txt')[1].match(/report-\d+/g)).toEqual(['report-2008', 'report-2009']);
});
