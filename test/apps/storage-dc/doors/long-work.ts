import { once } from 'node:events';
import { request as overHttp } from 'node:http';
import { request as overHttps } from 'node:https';
import { json } from 'node:stream/consumers';
import { holdObjects } from '../held-objects.js';

/** The content to store under the names `proxied` and `direct`. */
export const COMPRESSIBLE = 'a'.repeat(10_000);

function compress({ url, headers, ca }) {
  const send = url.startsWith('https:') ? overHttps : overHttp;
  const request = send(`${url}?compress`, { method: 'POST', headers, ca, agent: false }).end();
  const interim = new Set();
  request.on('information', ({ statusCode }) => interim.add(statusCode));
  const outcome = once(request, 'response')
    .then(async ([response]) => ({ name: (await json(response)).name, status: response.statusCode }))
    .then(
      (answer) => ({ interim: [...interim], ...answer }),
      (error) => ({ interim: [...interim], error: error.message }),
    );
  return { outcome, firstWord: Promise.race([once(request, 'information').catch(() => undefined), outcome]) };
}

/**
 * Holds up two compressions until the direct one has heard that its work goes on, which takes ten seconds. The proxied
 * one began first, so by then it has been sent whatever it was going to be.
 */
export async function outcomesOfLongWork(database, requests) {
  const held = await holdObjects(database, ['proxied', 'direct']);
  let proxied, direct;
  try {
    proxied = compress(requests.proxied);
    await held.untilWaitedForBy(1);
    direct = compress(requests.direct);
    await direct.firstWord;
  } finally {
    await held.release();
  }
  return { proxied: await proxied.outcome, direct: await direct.outcome };
}
