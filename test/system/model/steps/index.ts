import type { Step } from '../run-state.js';
import { DOMAIN_STEPS } from './domains.js';
import { FILE_STEPS } from './files.js';
import { LOCK_STEPS } from './locks.js';
import { MINTING_STEPS } from './minting.js';
import { OUTAGE_STEPS } from './outages.js';
import { PEOPLE_STEPS } from './people.js';
import { POLICY_STEPS } from './policy.js';
import { REVOKING_STEPS } from './revoking.js';
import { SHARING_STEPS } from './sharing.js';
import { SHARING_RULE_STEPS } from './sharing-rules.js';
import { TRASH_STEPS } from './trash.js';
import { UPLOAD_STEPS } from './uploads.js';

/** Every kind of step. A new feature adds its own here, and its rules in `../rules`. */
export const STEPS: Record<string, Step> = {
  ...DOMAIN_STEPS,
  ...PEOPLE_STEPS,
  ...POLICY_STEPS,
  ...MINTING_STEPS,
  ...SHARING_STEPS,
  ...SHARING_RULE_STEPS,
  ...REVOKING_STEPS,
  ...FILE_STEPS,
  ...TRASH_STEPS,
  ...LOCK_STEPS,
  ...UPLOAD_STEPS,
  ...OUTAGE_STEPS,
};
