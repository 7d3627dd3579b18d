import { z } from 'zod';
import { type Operation, GRANTABLE_OPERATIONS, type Selector } from '#capability';
import { unixNow } from '#federation';
import { selectorFromInput, SelectorType } from '#graphql-api';
import { Problem, validate } from '#problem';

/** Any one rule must fit in a credential. */
export const MAX_SELECTOR_BYTES = 4096;

const operationsSchema = z.array(z.enum(GRANTABLE_OPERATIONS)).min(1);

/** Each once, in their usual order. */
export function parseOperations(given: unknown): Operation[] {
  const named = validate(operationsSchema, given, '"operations"');
  return GRANTABLE_OPERATIONS.filter((operation) => named.includes(operation));
}

export function parseSelector(given?: SelectorType | null): Selector {
  const selector = selectorFromInput(given);
  if (Buffer.byteLength(JSON.stringify(selector)) <= MAX_SELECTOR_BYTES) return selector;
  throw new Problem('limit_exceeded', `A selector is at most ${MAX_SELECTOR_BYTES} bytes. Shorten it.`);
}

/** In whole seconds, as credentials count time. */
export function parseUntil(given: Date): Date {
  const seconds = Math.floor(given.getTime() / 1000);
  if (seconds > unixNow() && given.getUTCFullYear() <= 9999) return new Date(seconds * 1000);
  throw new Problem(
    'invalid_request',
    '"until" must be in the future, and before the year 10000. Change it, or leave it out.',
  );
}
