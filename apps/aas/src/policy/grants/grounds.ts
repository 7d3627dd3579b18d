import { GROUNDS_OF_UNDO, type Operation, type Rule } from '#capability';

/** What must be granted, or allowed by a decision point, for a rule that is asked for. Nothing of the kind gives `purge`. */
export function groundsOf(rule: Rule): Rule {
  const grounds = (op: Operation): readonly Operation[] => (op === 'undo' ? GROUNDS_OF_UNDO : [op]);
  return { ...rule, ops: [...new Set(rule.ops.filter((op) => op !== 'purge').flatMap(grounds))] };
}

export function namesUndo(rules: readonly Rule[]): boolean {
  return rules.some(({ ops }) => ops.includes('undo'));
}
