import { randomBytes } from 'node:crypto';
import { mkdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { delegate } from '#client';
import { cleanUp, Person, scratch, start } from '../../harness/command.js';
import { startDomain } from '../../harness/index.js';
import { needing, PROGRAM_PATH } from '../../harness/programs.js';

const FILES = { 'a.txt': 'alpha', 'sub/日本語 +&%.txt': 'beta', empty: '', 'large.bin': randomBytes(17 * 1024 * 1024) };

let south, holder, dav, s3, env;

/** Runs a shell script in a folder that has FILES under `tree`. */
async function shell(script, cwd = tree()) {
  const { status, stdout, stderr } = await start(['sh', '-ec', script], { cwd, env, input: '' }).ended;
  if (status !== 0) throw new Error(`${script}\n${stdout.slice(-3000)}\n${stderr.slice(-3000)}`);
  return stdout + stderr;
}

function tree() {
  const folder = scratch();
  for (const [name, content] of Object.entries(FILES)) {
    mkdirSync(dirname(join(folder, 'tree', name)), { recursive: true });
    writeFileSync(join(folder, 'tree', name), content);
    // S3's times are whole seconds, so a file that is sent within its own second would look newer than its copy.
    utimesSync(join(folder, 'tree', name), 1_700_000_000, 1_700_000_000);
  }
  return folder;
}

needing('curl').describe('with settings exported from a credential that was narrowed offline', () => {
  beforeAll(async () => {
    south = await startDomain('south.example', { resources: true });
    await south.addNamespace('store');
    const issued = {
      ...(await south.credential('admin', south, 'store')),
      securityManager: south.urls.securityManager,
    };
    const narrowed = JSON.stringify(
      delegate(issued, {
        rules: [{ ops: ['read', 'list', 'create', 'update', 'delete', 'updateMetadata'], objects: { under: 'work' } }],
      }),
    );
    holder = new Person();
    const exported = (format) => holder.json(['credential', 'export', '-', '--as', format], narrowed);
    [dav, s3] = await Promise.all([exported('webdav'), exported('s3')]);
    for (const format of ['s3', 'rclone', 'bearer'])
      writeFileSync(join(holder.cwd, format), await holder.ok(['credential', 'export', '-', '--as', format], narrowed));
    env = {
      PATH: PROGRAM_PATH,
      LC_ALL: 'C.UTF-8',
      AWS_EC2_METADATA_DISABLED: 'true',
      SETTINGS: holder.cwd,
      URL: `${dav.url}work`,
      PASSWORD: dav.password,
    };
    await shell('curl -fsS -u hansa:$PASSWORD -X MKCOL $URL');
  }, 120_000);
  afterAll(async () => {
    await south?.close();
    await cleanUp();
  });

  needing('litmus').test('litmus passes its five suites', async () => {
    const summaries = [
      ...(await shell('litmus $URL/ hansa $PASSWORD')).matchAll(
        /summary for `(\w+)': of (\d+) tests run: \2 passed, 0 failed/g,
      ),
    ];
    expect(summaries.map(([, suite, count]) => `${suite} ${count}`)).toEqual([
      'basic 16',
      'copymove 13',
      'props 30',
      'locks 41',
      'http 4',
    ]);
  });

  needing('rclone').test.each([
    [
      'WebDAV',
      'dav:dav',
      `rclone config create dav webdav url=$URL vendor=owncloud user=hansa pass=$PASSWORD --obscure >/dev/null`,
    ],
    ['S3', 'hansa:store/work/rclone', 'export RCLONE_CONFIG=$SETTINGS/rclone'],
  ])('rclone syncs and checks over %s', async (_door, remote, configure) => {
    const folder = tree();
    await shell(`${configure}; rclone sync tree ${remote}`, folder);
    writeFileSync(join(folder, 'tree/a.txt'), 'ALPHA');
    rmSync(join(folder, 'tree/empty'));
    const said = await shell(
      `${configure}; if rclone -q check tree ${remote} --one-way; then exit 1; fi; touch -d yesterday tree/a.txt
      rclone sync tree ${remote}; rclone check tree ${remote}; rclone move ${remote} ${remote}2; rclone sync ${remote}2 back; diff -r tree back; rclone purge ${remote}2`,
      folder,
    );
    expect(said).toMatch(/0 differences found[^]*3 matching files/);
    expect(said).not.toContain('could not be checked');
  });

  needing('davix-get', 'cadaver').test('davix and cadaver put, list, move, get and delete', async () => {
    const said =
      await shell(`as="Authorization: Basic $(printf hansa:$PASSWORD | base64 -w0)"; at=$(echo $URL | sed s/^http/dav/)/davix
      davix-mkdir -H "$as" $at; davix-put -H "$as" tree/large.bin $at/one
      # davix-mv 0.8 exits with 255 even when it succeeds, so what follows is the check.
      davix-mv -H "$as" $at/one $at/two || true; davix-ls -H "$as" $at
      davix-get -H "$as" $at/two got; cmp got tree/large.bin; davix-rm -H "$as" $at
      echo "machine 127.0.0.1 login hansa password $PASSWORD" > ~/.netrc
      printf '%s\\n' 'mkcol cad' 'cd cad' 'put tree/a.txt a' 'lock a' 'propset a colour red' 'unlock a' 'move a b' 'propget b colour' ls 'get b back' 'cd ..' 'rmcol cad' | cadaver $URL/
      cmp back tree/a.txt`);
    expect(said).toMatch(/^two$[^]*colour is: red/m);
    expect(said).not.toMatch(/failed/i);
  });

  needing('aws').test('aws s3 sync goes up, across and down, and stays in its scope', async () => {
    const said = await shell(`. $SETTINGS/s3; aws="aws --endpoint-url $AWS_ENDPOINT_URL s3"
      $aws sync --quiet tree s3://store/work/aws; $aws sync --quiet s3://store/work/aws s3://store/work/aws2; $aws sync --quiet s3://store/work/aws2 back
      diff -r tree back; $aws sync tree s3://store/work/aws; $aws cp tree/a.txt s3://store/outside 2>&1 | grep -o AccessDenied`);
    expect(said).toBe('AccessDenied\n');
  });

  needing('s3cmd').test('s3cmd syncs, copies and deletes', async () => {
    const host = new URL(s3.endpoint).host;
    const said = await shell(`. $SETTINGS/s3; s3cmd="s3cmd --host ${host} --host-bucket ${host} --no-ssl"
      $s3cmd mb s3://store; $s3cmd sync tree/ s3://store/work/cmd/; $s3cmd cp s3://store/work/cmd/a.txt s3://store/work/copied; mkdir back
      $s3cmd sync s3://store/work/cmd/ back/; diff -r tree back; $s3cmd ls; $s3cmd del -r s3://store/work/cmd/`);
    expect([said.match(/^delete: /gm).length, /warning|error/i.test(said)]).toEqual([4, false]);
  });

  needing('boto3').test('boto3 transfers in parts, pages and presigns, and curl uses the bearer token', async () => {
    const folder = tree();
    writeFileSync(
      join(folder, 'use.py'),
      `
import boto3, botocore.config, os
s3 = boto3.client('s3', endpoint_url=os.environ['AWS_ENDPOINT_URL'], config=botocore.config.Config(signature_version='s3v4'))
s3.upload_file('tree/large.bin', 'store', 'work/boto/é +1', ExtraArgs={'ChecksumAlgorithm': 'SHA256'})
s3.download_file('store', 'work/boto/é +1', 'got')
s3.put_object(Bucket='store', Key='work/boto/empty', Body=b'')
pages = s3.get_paginator('list_objects').paginate(Bucket='store', Prefix='work/boto/', PaginationConfig={'PageSize': 1})
print([one['Key'] for page in pages for one in page['Contents']])
open('url', 'w').write(s3.generate_presigned_url('get_object', Params={'Bucket': 'store', 'Key': 'work/boto/é +1'}))
`,
    );
    const said = await shell(
      `. $SETTINGS/s3; python3 use.py; cmp got tree/large.bin; curl -fsS -o signed "$(cat url)"
      . $SETTINGS/bearer; curl -fsS -H "Authorization: Bearer $BEARER_TOKEN" "\${DATA_URL}work/boto/empty"`,
      folder,
    );
    expect([said, readFileSync(join(folder, 'signed')).equals(FILES['large.bin'])]).toEqual([
      "['work/boto/empty', 'work/boto/é +1']\n",
      true,
    ]);
  });
});
