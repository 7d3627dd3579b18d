import { LRUCache } from 'lru-cache';
import type { RE2JS } from 're2js';
import { Problem } from '#problem';
import { compilePattern } from './pattern.js';

// A match takes at most one step for each instruction and character. Most take far fewer.

/** A match of no more steps is never refused. */
const CHEAP_STEPS = 2048;
/**
 * What code may spend on matching without once giving way to other requests. It must pass both: many steps often take no
 * time, and a process that was paused has done no work.
 */
const STRETCH = { steps: 4_000_000, ms: 200 };

/** Rules repeat a pattern, and a request asks about one name several times. */
const remembered = new LRUCache<string, WeakMap<RE2JS, boolean>>({ max: 2048 });
let stretch: typeof STRETCH | undefined;

function match(program: RE2JS, name: string): boolean {
  const steps = program.programSize() * name.length;
  if (steps <= CHEAP_STEPS) return program.matcher(name).find();
  if (!stretch) {
    stretch = { steps: 0, ms: 0 };
    queueMicrotask(() => (stretch = undefined));
  }
  if (stretch.steps > STRETCH.steps && stretch.ms > STRETCH.ms) {
    throw new Problem(
      'limit_exceeded',
      'Matching these patterns against these names is too much work for one request. Use fewer or simpler patterns.',
    );
  }
  const started = performance.now();
  const matches = program.matcher(name).find();
  stretch.steps += steps;
  stretch.ms += performance.now() - started;
  return matches;
}

/**
 * The one place where a pattern meets a name, so no caller can hold up a process: it throws `limit_exceeded` instead.
 * Results are remembered. Whoever must not be refused asks about each pattern beforehand, and pauses in between.
 */
export function patternMatches(source: string, name: string): boolean {
  const program = compilePattern(source);
  const results = remembered.get(name) ?? new WeakMap<RE2JS, boolean>();
  const matches = results.get(program) ?? match(program, name);
  remembered.set(name, results.set(program, matches));
  return matches;
}
