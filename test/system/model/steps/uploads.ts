import { textsOf } from '../../../harness/doors.js';
import { type Caller, neededToWrite, refusalsOf, refusalsOfWrite } from '../rules/access.js';
import { covers, FILES, LABELS, on } from '../rules/rights.js';
import { continues, stands, type Upload } from '../rules/store.js';
import type { Effect, Run, Step } from '../run-state.js';
import { doorsFor, knock, labelHeaders } from '../world/doors.js';
import type { Request } from '../world/world.js';
import { pickCaller } from './acting.js';

const MOST_UPLOADS = 4;

function refusalsOfUpload(run: Run, caller: Caller, { namespace, path, label }: Omit<Upload, 'id' | 'held'>): string[] {
  return refusalsOfWrite(caller, path, label, run.store.find(namespace, path));
}

const unless = (reaches: boolean): string[] => (reaches ? [] : ['no_such_upload', 'out_of_scope', 'revoked']);

const refusalsOfMore = (run: Run, caller: Caller, upload: Upload): string[] => [
  ...refusalsOfUpload(run, caller, upload),
  ...unless(continues(caller.held, upload)),
];

interface Stage {
  suits(upload: Upload): unknown;
  request(upload: Upload, content: string): Request;
  refusals(run: Run, caller: Caller, upload: Upload): string[];
  done(run: Run, upload: Upload, sent: Pick<Upload, 'held' | 'part'>): void;
}

/** By the one who began it, another credential of theirs, or somebody else. */
const stage = (weight: number, verb: string, { suits, request, refusals, done }: Stage): Step => ({
  weight,
  async take(run): Promise<Effect | undefined> {
    const upload = run.pick([...run.store.uploads].filter((one) => run.world.dcs.includes(one.dc) && suits(one)));
    if (!upload) return undefined;
    const { namespace, path, dc, door } = upload;
    const others = run.holdings.live.filter(
      (one) => one.namespace === namespace && !one.identity && (door !== 'S3' || one.credential),
    );
    // One that has lost its credential goes within minutes, so only that credential is tried on it.
    const held =
      (stands(upload) && run.chance(35) && run.prefer(others, ({ user }) => user === upload.held.user)) || upload.held;
    const [caller, content] = [await run.visitors.callerOf(held), `step ${run.step}`];
    run.say(`${caller.name} ${verb} the upload of ${upload.held.name} to ${namespace}/${path} at ${door} of ${dc}`);
    const { outcome, text, headers } = await knock(run.world, caller, upload, path, request(upload, content));
    if (run.judge('upload', text, outcome, refusals(run, caller, upload)))
      done(run, upload, { held, part: { content, etag: headers.etag } });
    if (!stands(upload)) run.store.uploads.delete(upload);
    return { files: { namespace, names: [path], dc } };
  },
});

export const UPLOAD_STEPS: Record<string, Step> = {
  'begin upload': {
    weight: 25,
    async take(run) {
      const { store, world } = run;
      if (store.uploads.size >= MOST_UPLOADS) return undefined;
      const [path, label, dc] = [run.pick(FILES), run.pick(LABELS), run.pick(world.dcs)];
      const caller = await pickCaller(run, (namespace) => neededToWrite(path, label, store.find(namespace, path)));
      if (!caller || caller.ticket) return undefined;
      const door = run.pick(doorsFor(caller, path).filter((one) => one === 'REST' || one === 'S3'));
      const upload = { dc, door, path, label, namespace: caller.namespace };
      run.say(`${caller.name} begins an upload to ${caller.namespace}/${path} as ${label} at ${door} of ${dc}`);
      const request = { method: 'POST', query: 'uploads', headers: labelHeaders(door, label) };
      const { outcome, text, json } = await knock(world, caller, upload, path, request);
      if (run.judge('upload', text, outcome, refusalsOfUpload(run, caller, upload)))
        store.uploads.add({ ...upload, held: caller.held, id: json?.uploadId ?? textsOf(text, 'UploadId')[0] });
      return { files: { namespace: caller.namespace, names: [path], dc } };
    },
  },
  'send part': stage(35, 'sends a part of', {
    suits: () => true,
    request: ({ id, door }, body) => ({
      method: 'PUT',
      query: `${door === 'S3' ? 'partNumber' : 'part'}=1&uploadId=${id}`,
      body,
    }),
    refusals: refusalsOfMore,
    done: (_, upload, sent) => Object.assign(upload, sent),
  }),
  'complete upload': stage(30, 'completes', {
    suits: ({ part }) => part,
    request({ id, door, part }) {
      if (door !== 'S3') return { method: 'POST', query: `parts=1&uploadId=${id}` };
      const listed = `<Part><PartNumber>1</PartNumber><ETag>${part.etag}</ETag></Part>`;
      return {
        method: 'POST',
        query: `uploadId=${id}`,
        body: `<CompleteMultipartUpload>${listed}</CompleteMultipartUpload>`,
      };
    },
    refusals(run, caller, upload) {
      const { dc, namespace, path, label } = upload;
      const locks = run.store.locksAgainst(
        dc,
        namespace,
        path,
        neededToWrite(path, label, run.store.find(namespace, path)),
      );
      return [...refusalsOfMore(run, caller, upload), ...locks.map(() => 'locked')];
    },
    done({ store }, upload) {
      const { namespace, path: name, label, part, held } = upload;
      store.write(namespace, { name, label, content: part.content }, held.user);
      store.uploads.delete(upload);
    },
  }),
  'abort upload': stage(8, 'aborts', {
    suits: () => true,
    request: ({ id }) => ({ method: 'DELETE', query: `uploadId=${id}` }),
    refusals: (_, caller, upload) => [
      ...refusalsOf(caller, upload.path, 0n),
      ...unless(continues(caller.held, upload) || covers(caller.rights, on('purge', upload.path))),
    ],
    done: ({ store }, upload) => store.uploads.delete(upload),
  }),
};
