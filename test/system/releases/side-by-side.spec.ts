import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { bearerToken } from 'hansa';
import { eventually } from '../../harness/eventually.js';
import { needing } from '../../harness/programs.js';
import { buildCommit, listReleases, TODAY } from './releases.mjs';
import { Stage } from './stored/stage.mjs';

jest.setTimeout(180_000);

/** It installs the release's dependencies and builds it. */
const BUILD_MS = 900_000;
const PASSWORD = 'only-for-this-test';
const FIRST_PORT = { released: 7500, today: 7510 };
const OTHER = { released: 'today', today: 'released' };
const SIDES = Object.keys(OTHER);
const REPLICA_PORT = { released: 7505, today: 7515 };
const uasOf = (side) => `http://127.0.0.1:${FIRST_PORT[side]}`;
const storeOf = (side) => `hansa://${side}.example/store`;

for (const { number, commit } of listReleases()) {
  needing('git').describe(`release ${number} beside today's code:`, () => {
    const content = randomBytes(100_000);
    const products = { today: TODAY };
    let stage;

    const on = (side) => Object.assign(stage, { product: products[side] });
    /** Someone of one side's domain types these, with that side's command unless another is named. */
    const as =
      (person, side, command = side) =>
      async (...lines) => {
        let result;
        for (const line of lines) result = await on(command).as(`${person}-${side}`, line.split(' '), PASSWORD);
        return result;
      };
    let downloads = 0;
    async function expectDownload(person, remote, options = '') {
      const file = `download-${++downloads}`;
      await person(`get ${remote} ${file} ${options}`.trim());
      expect(readFileSync(stage.path(file)).equals(content)).toBe(true);
    }

    beforeAll(async () => {
      stage = new Stage();
      if (spawnSync('git', ['cat-file', '-e', `${commit}^{commit}`], { cwd: TODAY }).status !== 0) {
        throw new Error(`git does not have ${commit} here. Use a full clone, or run "git fetch --unshallow".`);
      }
      products.released = stage.path('checkout');
      await buildCommit(commit, products.released);
      const ports = Object.values(FIRST_PORT).flatMap((first) => [0, 1, 2, 3, 4, 5].map((next) => first + next));
      await stage.open({ product: TODAY, time: Date.now(), ports });
      writeFileSync(stage.path('content'), content);

      for (const side of SIDES) {
        await on(side).at(
          side,
          `init ${side}.example --port ${FIRST_PORT[side]} --password-stdin`.split(' '),
          PASSWORD,
        );
        await on(side).serve(side);
      }
      for (const side of SIDES) {
        const { name, fingerprint } = (await stage.ok(`${uasOf(OTHER[side])}/.well-known/hansa`)).json;
        await as('admin', side)(
          `login admin@${side}.example --server ${uasOf(side)} --password-stdin`,
          `peer add ${name} --url ${uasOf(OTHER[side])} --fingerprint ${fingerprint}`,
          'user add member --password-stdin',
          'namespace create store',
          `put content ${storeOf(side)}/`,
        );
        await as('member', side)(`login member@${side}.example --server ${uasOf(side)} --password-stdin`);
      }
    }, BUILD_MS);

    afterAll(() => stage.close());

    describe.each(SIDES)('with users at %s.example and files at the other,', (home) => {
      const away = OTHER[home];
      const file = `${storeOf(away)}/content`;

      test('they form a virtual group, and its member downloads and uploads with either command', async () => {
        await as('admin', home)('vgroup create team', `vgroup invite team ${away}.example`, 'vgroup add team member');
        await eventually(() => as('admin', away)(`vgroup approve team@${home}.example`));
        await as('admin', away)(`grant add store vgroup:team@${home}.example --ops read,list,create`);
        await eventually(() => as('member', home)(`credential get ${storeOf(away)} -o ${home}.json`));
        for (const command of SIDES) {
          const member = as('member', home, command);
          await expectDownload(member, file);
          await member(`put content ${storeOf(away)}/by-${command}`);
          await expectDownload(member, `${storeOf(away)}/by-${command}`);
        }
      });

      test("taking the member out revokes the other domain's credential", async () => {
        const download = () => expectDownload(as('member', home), file, `--credential ${home}.json`);
        await download();
        await as('admin', home)('vgroup remove team member');
        await eventually(() => expect(download()).rejects.toMatchObject({ code: 'revoked' }));
      });
    });

    test.each(SIDES)("%s.example enrols a DC that runs the other's code, and replicates to it", async (side) => {
      const { enrolmentToken } = await as('admin', side)('dc add dc2');
      const settings = {
        domain: `${side}.example`,
        masterKey: randomBytes(32).toString('base64'),
        securityManager: { url: `http://127.0.0.1:${FIRST_PORT[side] + 2}` },
        dc: { id: 'dc2', port: REPLICA_PORT[side], enrolmentToken, blobs: { directory: 'data/blobs' } },
      };
      mkdirSync(stage.path(`${side}_dc2`));
      writeFileSync(stage.path(`${side}_dc2`, 'hansa.yaml'), JSON.stringify(settings));
      await on(OTHER[side]).serve(`${side}_dc2`);
      const { chain, key } = await as('admin', side)(
        'namespace place store dc1 dc2',
        `credential get ${storeOf(side)}`,
      );
      const url = `http://127.0.0.1:${REPLICA_PORT[side]}/data/${side}.example/store/content`;
      const { bytes } = await eventually(() => stage.ok(url, { token: bearerToken({ chain, key }) }));
      expect(bytes.equals(content)).toBe(true);
    });

    test("the release's DC ignores a limit, and goes on serving", async () => {
      const admin = as('admin', 'today');
      expect(await admin('limit set subject --connections 100')).toMatchObject({ pendingDcs: [] });
      const token = bearerToken(await admin(`credential get ${storeOf('today')}`));
      const url = `http://127.0.0.1:${REPLICA_PORT.today}/data/today.example/store/content`;
      expect((await stage.ok(url, { token })).bytes.equals(content)).toBe(true);
    });

    test("today's trash commands say what must be upgraded, and pass over a replica that is not", async () => {
      await expect(as('admin', 'released', 'today')(`trash list ${storeOf('released')}`)).rejects.toThrow(
        /Security Manager of store@released.example must be upgraded/,
      );
      const admin = as('admin', 'today');
      const credential = await admin(`credential get ${storeOf('today')} --ops versions`);
      const withReplicas = (...ports) => {
        const endpoints = ports.map((port) => `http://127.0.0.1:${port}`);
        writeFileSync(stage.path('versions.json'), JSON.stringify({ ...credential, endpoints }));
        return admin(`trash list ${storeOf('today')} --credential versions.json`);
      };
      await expect(withReplicas(REPLICA_PORT.today)).rejects.toThrow(/DCs of store@today.example must be upgraded/);
      expect(await withReplicas(REPLICA_PORT.today, FIRST_PORT.today + 3)).toEqual([]);
      for (const side of SIDES) {
        const report = await as('admin', side, OTHER[side])(`who-can ${storeOf(side)}`);
        expect(report.principals.find(({ principal }) => principal.startsWith('user:admin')).operations).toHaveLength(
          8,
        );
      }
    });

    test("today's command manages the release's namespaces, and says what that cannot do", async () => {
      const admin = as('admin', 'released', 'today');
      expect(await admin('namespace show store')).toMatchObject({ name: 'store@released.example' });
      expect(await admin('namespace list')).toHaveLength(1);
      expect(await admin('namespace place store dc1 dc2', `who-can ${storeOf('released')}`, 'dc list')).toHaveLength(2);
      await expect(admin('namespace copies store 2')).rejects.toMatchObject({
        message: expect.stringContaining('earlier release'),
      });
    });

    test("the release's DC gets no namespace with two copies, and stops serving one that is deleted", async () => {
      const admin = as('admin', 'today');
      await eventually(async () => expect((await admin('dc list'))[1].earlierRelease).toBe(true));
      await expect(admin('namespace copies store 2')).rejects.toMatchObject({ code: 'conflict' });
      const credential = await admin('grant add store public --ops read', `credential get ${storeOf('today')}`);
      const url = `http://127.0.0.1:${REPLICA_PORT.today}/data/today.example/store/content`;
      const reads = [{}, { token: bearerToken(credential) }].map((options) => () => stage.ok(url, options));
      await admin('namespace delete store --confirm store');
      for (const read of reads) await expect(read()).rejects.toThrow();
      await admin('namespace undelete store');
      for (const read of reads) expect((await read()).bytes.equals(content)).toBe(true);
    });

    test("the release's domain is upgraded in place, and serves what it stored", async () => {
      await stage.stop('released');
      await on('today').serve('released');
      const admin = as('admin', 'released', 'today');
      await expectDownload(admin, `${storeOf('released')}/by-released`);
      expect(await admin('audit verify')).toMatchObject({ intact: true, complete: true });
    });
  });
}
