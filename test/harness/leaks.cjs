const { createHook } = require('node:async_hooks');
const { setTimeout: sleep } = require('node:timers/promises');

const KINDS = {
  Timeout: 'a timer',
  TCPWRAP: 'a connection',
  TCPSERVERWRAP: 'a server',
  PIPESERVERWRAP: 'a server',
  UDPWRAP: 'a socket',
  PROCESSWRAP: 'a process',
  WORKER: 'a thread',
};
/** For what is already closing. Turns are counted in place of time, which a busy machine would use up. */
const [TURNS, TURN_MS] = [250, 20];

/** An HTTP agent announces a socket that it uses again, with the handle inside. */
const keepsAlive = ({ resource }) => !resource._destroyed && (resource.handle ?? resource).hasRef?.();

function describeLeak({ kind, origin }) {
  const frames = origin.stack.split('\n').filter((line) => /^ +at /.test(line) && !/node:|leaks\.cjs/.test(line));
  return [`${KINDS[kind]}, started`, ...frames.slice(0, 4).map((line) => line.replace(/^ +at/, '  by'))].join('\n');
}

/** Gives a function that ends the watch, and describes whatever was started since now and keeps this process alive. */
exports.watchForLeaks = () => {
  let started = [];
  const hook = createHook({
    init(_id, kind, _trigger, resource) {
      if (kind === 'PROMISE' || !(kind in KINDS)) return;
      started.push({ kind, resource, origin: new Error() });
    },
  }).enable();

  return async () => {
    let leaks = [];
    for (let turn = 0; turn < TURNS; turn++) {
      await sleep(TURN_MS);
      leaks = started.filter(keepsAlive);
      if (leaks.length === 0) break;
    }
    hook.disable();
    started = [];
    return [...new Set(leaks.map(describeLeak))];
  };
};
