export function percentile(values, fraction) {
  const sorted = values.toSorted((a, b) => a - b);
  return sorted[Math.min(sorted.length - 1, Math.floor(sorted.length * fraction))];
}

const median = (values) => percentile(values, 0.5);

/** Runs the contenders in turn, round after round, and gives each one's median of every figure. */
export async function inTurn(rounds, contenders) {
  const entries = Object.entries(contenders).filter(([, measure]) => measure);
  const seen = new Map(entries.map(([name]) => [name, []]));
  for (let round = 0; round < rounds; round++)
    for (const [name, measure] of entries) seen.get(name).push(await measure());
  const medians = (runs) =>
    Object.fromEntries(Object.keys(runs[0]).map((figure) => [figure, median(runs.map((run) => run[figure]))]));
  return Object.fromEntries([...seen].map(([name, runs]) => [name, medians(runs)]));
}

/** The median time of `work`, in milliseconds, after a warm-up. */
export async function timeOf(work, times = 200) {
  const taken = [];
  for (let n = -Math.ceil(times / 4); n < times; n++) {
    const start = performance.now();
    await work(Math.abs(n));
    if (n >= 0) taken.push(performance.now() - start);
  }
  return median(taken);
}

/** A figure, perhaps beside another, with a target for their ratio or else for the figure. A missing peer gives no verdict. */
export function row(work, unit, value, { beside, other, atLeast, atMost, note } = {}) {
  const ratio = other === undefined ? undefined : value / other;
  const judged = beside === undefined ? value : ratio;
  const target = atLeast === undefined ? atMost && `≤ ${atMost}` : `≥ ${atLeast}`;
  const met = target && judged !== undefined ? judged >= (atLeast ?? 0) && judged <= (atMost ?? Infinity) : undefined;
  return { work, unit, value, beside, other, ratio, target, met, note };
}

export function printTable(machine, rows) {
  const shown = (value) => Number(value.toPrecision(3)).toLocaleString('en');
  console.log(
    `${machine}\n\n| Work | Result | Beside | Ratio | Target | Note |\n| --- | --- | --- | --- | --- | --- |`,
  );
  for (const { work, unit, value, beside, other, ratio, target, met, note } of rows) {
    const peer = beside && `${beside}: ${other === undefined ? 'not installed' : shown(other)}`;
    const verdict = target && `${target}${met === undefined ? '' : met ? ', met' : ', **missed**'}`;
    console.log(
      `| ${[work, `${shown(value)} ${unit}`, peer, ratio && shown(ratio), verdict, note].map((cell) => cell ?? '').join(' | ')} |`,
    );
  }
}
