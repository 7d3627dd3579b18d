import type { Caller } from '../rules/access.js';
import { ADMIN, SOUTH } from '../rules/federation.js';
import { Held } from '../rules/holdings.js';
import { OPS, rightsOf } from '../rules/rights.js';
import { SHORT_LIFE } from '../rules/sharing-rules.js';
import type { Run } from '../run-state.js';
import { knock } from '../world/doors.js';

/** The administrator's credential, with which the test sees what is stored. Get a new one after revoking it. */
export async function renewObserver(run: Run, namespace: string): Promise<void> {
  const { json: credential } = await run.world.post('credentials', {
    assertion: await run.world.assertion(ADMIN),
    namespace: `${namespace}@${SOUTH}`,
    rules: [{ ops: OPS }],
    ttl: SHORT_LIFE,
  });
  const identity = run.policy.sharing.of(namespace).confined ? ADMIN : undefined;
  const terms = { namespace, user: ADMIN, rights: rightsOf(OPS), credential, identity };
  run.observers.set(namespace, new Held('the observer', terms));
}

export const observerOf = (run: Run, namespace: string): Promise<Caller> =>
  run.visitors.callerOf(run.observers.get(namespace), ADMIN);

/** A file is just what the model says: so a write took effect, and a refused one changed nothing. */
export async function checkFile(run: Run, namespace: string, name: string, dc: string): Promise<void> {
  const file = run.store.find(namespace, name);
  const { outcome, text, headers } = await knock(
    run.world,
    await observerOf(run, namespace),
    { door: 'REST', dc },
    name,
  );
  const version = headers.etag?.slice(1, -1);
  if (file) file.version ??= version;
  const found = outcome === 'ok' ? [text, headers['hansa-meta-class'] ?? 'plain', version] : outcome;
  run.same(`${namespace}/${name} at ${dc}`, found, file ? [file.content, file.label, file.version] : 'not_found');
}

/** Nothing else is there, in the namespace or in its trash. */
export async function checkNamespace(run: Run, namespace: string, dc: string): Promise<void> {
  const get = async (query: string) =>
    (await knock(run.world, await observerOf(run, namespace), { door: 'REST', dc }, '', { query })).json;
  const lines = (files): string[] =>
    files.map(({ name, etag, version = etag.slice(1, -1) }) => `${name} ${version}`).sort();
  const [{ objects }, { versions }] = await Promise.all([get('list'), get('versions')]);
  run.same(`The files of ${namespace} at ${dc}`, lines(objects), lines(run.store.within(namespace, '')));
  run.same(`The kept versions of ${namespace} at ${dc}`, lines(versions), lines([...run.store.kept.get(namespace)]));
}
