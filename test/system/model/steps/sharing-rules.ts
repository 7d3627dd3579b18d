import { renewObserver } from '../checks/contents.js';
import { NAMESPACES } from '../rules/policy.js';
import { LIMIT } from '../rules/sharing-rules.js';
import type { Effect, Run, Step } from '../run-state.js';
import { manage } from './manage.js';

const SCOPES = [...NAMESPACES, undefined];
const SETTINGS = [
  ['links', 'ANYONE'],
  ['links', 'NAMED'],
  ['links', 'NONE'],
  ['linkSeconds', LIMIT],
  ['credentialSeconds', LIMIT],
  ['delegation', false],
  ['confined', true],
];

async function state(run: Run, namespace: string | undefined, field: string, value: unknown): Promise<Effect> {
  const call = namespace ? `setNamespaceSharing(namespace: "${namespace}", ` : 'setDefaultSharing(';
  if (await manage(run, namespace, 'securityManager', `${call}input: { ${field}: ${value} }) { pendingDcs }`)) {
    const stated = run.policy.sharing.statedIn(namespace);
    if (value === null) delete stated[field];
    else stated[field] = value;
    for (const one of field === 'confined' ? NAMESPACES : []) await renewObserver(run, one);
  }
  return { policy: namespace ?? true };
}

export const SHARING_RULE_STEPS: Record<string, Step> = {
  'set a sharing rule': { weight: 4, take: (run) => state(run, run.pick(SCOPES), ...run.pick(SETTINGS)) },
  'reset a sharing rule': {
    weight: 12,
    async take(run) {
      const stated = SCOPES.flatMap((scope) =>
        Object.keys(run.policy.sharing.statedIn(scope)).map((key) => [scope, key]),
      );
      return stated.length > 0 ? state(run, ...run.pick(stated), null) : undefined;
    },
  },
};
