import { handleOf, possession } from '../../../harness/index.js';
import type { Run } from '../run-state.js';
import { heedPending } from './manage.js';

const MOST_LIVE = 20;

/**
 * Revokes the oldest credential, to keep the world small, and those of which the manual does not say whether they stand.
 * So the model never has to ask the product what is true.
 */
export async function prune(run: Run): Promise<void> {
  const { holdings, world } = run;
  for (const held of new Set([
    ...holdings.doubtful(),
    ...holdings.live.slice(0, holdings.live.length > MOST_LIVE ? 1 : 0),
  ])) {
    run.say(`  ${held.name} is given up`);
    const { outcome, json } = await world.post(
      'revocations',
      possession(held.credential, `revoke ${handleOf(held.credential)}`),
    );
    run.judge('revoke', json.detail, outcome, ['ok', 'revoked']);
    await heedPending(run, outcome === 'ok' ? json.pendingDcs : null);
    held.isRevoked = true;
  }
}
