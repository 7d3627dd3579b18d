import { formatRemote, type RemotePath, type Restoration, restoreTrash, type TrashOptions } from '#client';
import { Problem } from '#problem';
import { type AccessOptions, connect } from '../../program/connect.js';
import { formatTime } from '../../program/terminal/format.js';
import { printLines, printResult } from '../../program/terminal/output.js';
import { counted } from '../transfer/report.js';
import { WHAT_IS_SHOWN } from './kept-table.js';

function lineOf(one: Restoration, { at = Infinity }: TrashOptions): string {
  const { name, modifiedAt } = one.kept;
  if (one.outcome === 'failed') return `failed   ${name}: ${one.problem.message} (${one.problem.code})`;
  if (one.outcome === 'exists') return `left     ${name}, which exists again`;
  // Its metadata changed later, or the version before it is gone or is not the caller's to open.
  return `restored ${name}${modifiedAt > at ? `, as of ${formatTime(modifiedAt)}: nothing earlier is kept for you` : ''}`;
}

export async function restore(path: RemotePath, options: AccessOptions & TrashOptions): Promise<void> {
  const done: Restoration[] = [];
  await connect(options, async (client) => {
    for await (const one of restoreTrash(client, path, options)) {
      done.push(one);
      if (!options.json) await printLines([lineOf(one, options)]);
    }
  });
  const remote = formatRemote(path);
  const [first] = done;
  if (!first) {
    const what = options.at === undefined ? 'is in the trash' : `that was there at ${formatTime(options.at)} is kept`;
    throw new Problem('not_found', `Nothing of ${remote} ${what}. ${WHAT_IS_SHOWN}`);
  }
  if (done.length === 1 && first.outcome === 'exists' && first.kept.name === path.name) {
    const cure = `To replace it, run "hansa versions restore" with the version ${first.kept.version}.`;
    throw new Problem('already_exists', `${remote} exists again. ${cure}`);
  }
  const [restored = [], left = []] = ['restored', 'exists'].map((wanted) =>
    done.filter(({ outcome }) => outcome === wanted).map(({ kept }) => kept),
  );
  const failures = done.flatMap((one) =>
    one.outcome === 'failed' ? [{ path: one.kept.name, code: one.problem.code, detail: one.problem.message }] : [],
  );
  await printResult(options, { restored, left, failures }, [
    `${counted(restored.length, 'object')} restored${left.length > 0 ? `, ${left.length} left alone` : ''}`,
  ]);
  if (!failures[0]) return;
  const detail = `${counted(failures.length, 'path')} failed. Remove the cause, and run the same command again.`;
  throw new Problem(failures[0].code, detail);
}
