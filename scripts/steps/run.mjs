import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { watchLauncher } from './launcher.mjs';
import { root } from './root.mjs';

/**
 * Runs a command in a process group of its own. When descriptor 3 closes, which the kernel sees to even if this script is
 * killed, the group gets one SIGTERM and some grace. It always ends by killing the group, itself included, so that no
 * straggler stays; the command's status therefore travels on descriptor 4. The shell's own remarks are dropped.
 */
const WATCHDOG = `
grace=$1; shift
exec 5>&2 2>/dev/null
(read -r _ <&3; trap '' TERM; kill -TERM 0; command -p sleep $grace; kill -KILL 0) 4>&- &
trap : TERM
(exec "$@" 2>&5 3>&- 4>&- 5>&-)
status=$?
trap '' PIPE
echo $status >&4
kill -KILL 0
`;

let lifeline;
let interrupted = false;

// Ctrl-C can arrive twice, from the terminal and from npm. The command hears of it once, and can close in peace.
function interrupt() {
  interrupted = true;
  lifeline?.destroy();
}

for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, interrupt);
watchLauncher(interrupt);

/** Runs one step, which cannot outlive this script. If it fails or is interrupted, the script exits with its status. */
export async function run(command, { env, quiet = false, graceSeconds = 45, failure } = {}) {
  const options = { cwd: root, env: { ...process.env, ...env } };
  const stdio = ['inherit', quiet ? 'ignore' : 'inherit', 'inherit'];
  const status = await (process.platform === 'win32' ? runDirectly : runWatched)(command, options, stdio, graceSeconds);
  if (status !== 0 && failure && !interrupted) console.error(failure);
  if (status !== 0 || interrupted) process.exit(status);
}

async function runWatched(command, options, stdio, graceSeconds) {
  const child = spawn('/bin/sh', ['-c', WATCHDOG, 'hansa-watchdog', String(graceSeconds), ...command], {
    ...options,
    detached: true,
    stdio: [...stdio, 'pipe', 'pipe'],
  });
  lifeline = child.stdio[3];
  const [reported] = await Promise.all([text(child.stdio[4]), once(child, 'exit')]);
  lifeline.destroy();
  return reported === '' ? 1 : Number(reported);
}

/** Windows has no /bin/sh, and there Node ends a script's children with it. */
async function runDirectly([program, ...args], options, stdio) {
  const [status] = await once(spawn(program, args, { ...options, stdio }), 'exit');
  return status ?? 1;
}
