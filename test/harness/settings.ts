import { randomBytes } from 'node:crypto';
import { createLog } from '#service';
import { freePort } from './ports.cjs';

export { freePort };

/** An error is shown if a test then fails. With HANSA_TEST_LOG, every line is shown at once. */
export function showLogLine(line) {
  if (process.env.HANSA_TEST_LOG) process.stderr.write(`${line.trimEnd()}\n`);
  else if (line.includes('"level":"error"')) showOnFailure(line);
}

/** A log that keeps its lines. */
export function keptLog(lines = []) {
  return createLog('debug', {
    write(line) {
      lines.push(line);
      showLogLine(line);
    },
  });
}

export function freshDatabase() {
  return { url: process.env.HANSA_TEST_DATABASE_URL, schema: `t_${randomBytes(8).toString('hex')}`, poolSize: 5 };
}

/** Settings for one service on a port and a schema of its own. */
export async function freshSettings(overrides = {}) {
  const port = await freePort();
  return {
    domain: 'test.example',
    listen: { host: '127.0.0.1', port },
    url: `http://127.0.0.1:${port}`,
    services: {},
    database: freshDatabase(),
    masterKey: randomBytes(32),
    allowedPrivateRanges: ['127.0.0.0/8'],
    log: keptLog(),
    ...overrides,
  };
}
