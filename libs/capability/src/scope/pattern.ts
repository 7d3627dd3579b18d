import { LRUCache } from 'lru-cache';
import { RE2JS } from 're2js';
import { quote } from '#names';
import { messageOf, Problem } from '#problem';
import { malformed } from '../format/fields.js';
import { LIMITS } from '../format/limits.js';

const compiled = new LRUCache<string, RE2JS>({
  max: 2048,
  maxSize: 16 * LIMITS.chainPatternSize,
  sizeCalculation: (program) => program.programSize(),
});

const TOKEN = /\\Q.*?(?:\\E|$)|\\[pPx]\{[^}]*\}|\\.|\[\^?\]?(?:\[:\^?\w+:\]|\\.|[^\]\\])*\]|\{(\d+)(?:,(\d*))?\}|./gs;

/** Roughly how many atoms the repeats unfold to. Compiling a huge pattern only to refuse it would take seconds. */
function unfoldedSize(source: string): number {
  const outer: number[] = [];
  let total = 0;
  let last = 0;
  for (const [token, least, most] of source.matchAll(TOKEN)) {
    if (least !== undefined) {
      const repeated = last * Math.min(Math.max(Number(most || least), 1), 1001);
      total += repeated - last;
      last = repeated;
    } else if (token === '(') {
      outer.push(total);
      total = last = 0;
    } else if (token === ')') {
      last = total;
      total += outer.pop() ?? 0;
    } else {
      last = token.startsWith('\\Q') ? token.length : 1;
      total += last;
    }
  }
  return total;
}

function tooComplex(source: string): Problem {
  return new Problem(
    'limit_exceeded',
    `The pattern ${quote(source)} compiles to over ${LIMITS.patternSize} instructions. Use smaller repeat counts.`,
  );
}

export function compilePattern(source: string): RE2JS {
  let program = compiled.get(source);
  if (program) return program;
  if (unfoldedSize(source) > 4 * LIMITS.patternSize) throw tooComplex(source);
  try {
    program = RE2JS.compile(source);
  } catch (error) {
    throw malformed(`The pattern ${quote(source)} is not RE2 syntax: ${quote(messageOf(error))}. Correct it.`);
  }
  if (program.programSize() > LIMITS.patternSize) throw tooComplex(source);
  compiled.set(source, program);
  return program;
}

/** Text that every matching name starts with; `''` when that is not plain to see. */
export function patternPrefix(source: string): string {
  if (source.includes('|')) return '';
  const [, literal = '', next] = /^\^((?:[^\\.+*?()[\]{}^$]|\\[./-])*)(.?)/su.exec(source) ?? [];
  const characters = [...literal.replaceAll('\\', '')];
  // A repeat makes the last character optional, and can reach it across `(?i)` or an empty `\Q\E`.
  if (next && '*?{(\\+'.includes(next)) characters.pop();
  return characters.join('');
}
