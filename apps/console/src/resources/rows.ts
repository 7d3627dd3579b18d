import { type List, useLocalList } from '../base/api';

const FEWEST_SEARCHED = 9;

/** Rows at hand, with a search field once there are too many to take in at a glance. */
export function useRows<Row>(all: readonly Row[], textOf: (row: Row) => string): List<Row> {
  const list = useLocalList(all, textOf);
  return all.length < FEWEST_SEARCHED ? { rows: all } : list;
}
