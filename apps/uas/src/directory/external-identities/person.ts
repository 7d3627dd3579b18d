import { z } from 'zod';
import { textSchema } from '../principals/inputs.js';

/** Someone as an outside source describes them. */
export interface Person {
  /** The source's own id, which survives a change of name. Nothing else links a person to a user. */
  subject: string;
  /** Used once, to name a new user. */
  name: string | undefined;
  displayName: string | null;
  email: string | null;
  /** The names of the local groups that the mappings put them in. */
  groups: string[];
}

export const subjectSchema = textSchema(512).min(1);

/** A particular that cannot be kept is left out: that is no reason to lock its owner out. */
export const particularsSchema = z.object({
  displayName: textSchema(256).min(1).nullable().catch(null),
  email: textSchema(320)
    .regex(/^[^\s@]+@[^\s@]+$/)
    .nullable()
    .catch(null),
});
