import { ADMIN, domainOf, PAIRS, PEOPLE, SOUTH } from '../rules/federation.js';
import { covers, CURRENT_OPS, on, type Rights } from '../rules/rights.js';
import { isShownTo } from '../rules/store.js';
import type { Run } from '../run-state.js';

const COVERAGE = 'operations partialOperations head';

/** A grant to one user of another domain is listed without asking whether they exist. */
function reportedPrincipals({ federation, policy }: Run, user: string, namespace: string): string[] {
  if (policy.isBanned(user, namespace)) return [];
  const home = domainOf(user);
  return [...federation.principalsOf(user), ...(home !== SOUTH && federation.trusts(SOUTH, home) ? [user] : [])];
}

export async function checkWhoCan(run: Run, namespace: string, path: string): Promise<void> {
  const { world, policy, holdings, federation } = run;
  const report = await world.demand(
    ADMIN,
    'securityManager',
    `{ accessReport(namespace: "${namespace}", path: "${path}") { complete gaps { name reason }
       principals { principal ${COVERAGE} } people { user ${COVERAGE} } links { handle parent accountable ${COVERAGE} } } }`,
  );
  const about = `who-can ${namespace}/${path}`;
  if (world.stoppedDcs.length === 0 && PAIRS.every(([one, other]) => federation.arePaired(one, other)))
    run.same(`The gaps of ${about}`, [report.complete, report.gaps], [true, []]);

  const file = run.store.find(namespace, path);
  const [label, compared] = [file?.label, CURRENT_OPS.filter((op) => !file || op !== 'create')];
  const coverageOf = (rights: Rights): string[][] => {
    const held = compared.filter((op) => rights & on(op, path, label));
    const whole = held.filter((op) => covers(rights, on(op, path, label)));
    return [whole, held.filter((op) => !whole.includes(op))];
  };
  const compare = (who: string, entry, rights: Rights): boolean => {
    const found = [entry?.operations, entry?.partialOperations].map((ops = []) =>
      compared.filter((op) => ops.includes(op)),
    );
    run.same(`${who} in ${about}`, found, coverageOf(rights));
    if (file)
      run.same(
        `HEAD for ${who} in ${about}`,
        entry?.head ?? false,
        CURRENT_OPS.some((op) => covers(rights, on(op, path, label))),
      );
    return found.flat().length > 0;
  };

  const everyone = report.principals.find(({ principal }) => principal === 'public');
  compare('public', everyone, policy.grantedTo(['public'], namespace));
  for (const user of PEOPLE) {
    const entry = report.people.find((person) => person.user === user);
    const rights = policy.grantedTo(reportedPrincipals(run, user, namespace), namespace);
    run.seen.noteCheck('who-can: people', compare(user, entry, rights));
  }
  for (const held of holdings.all.filter((one) => one.namespace === namespace)) {
    const entry = report.links.find(({ handle }) => handle === held.handle);
    const isShut = PEOPLE.includes(held.identity) && policy.isBanned(held.identity, namespace);
    // One whose recipient is banned is still shown on the way to a link that works.
    if (isShut && entry && report.links.some(({ parent }) => parent === held.handle)) continue;
    const rights = isShut || (file && !isShownTo(held, file)) ? 0n : held.usable;
    // An offline delegation appears some time after its first use.
    if (entry || held.isKnown) run.seen.noteCheck('who-can: links', compare(held.name, entry, rights));
  }
  const live = holdings.live.map(({ handle }) => handle);
  const strangers = report.links.filter(({ handle, accountable }) => accountable !== ADMIN && !live.includes(handle));
  run.same(`The links of ${about} that have ended`, strangers, []);
}
