import fc from 'fast-check';
import { change, covers, currentOf, merge } from './name-state.js';

const replica = fc.nat(2);
const steps = fc.array(
  fc.record({
    act: fc.constantFrom('write', 'write', 'delete', 'discard', 'pull', 'pull'),
    at: replica,
    from: replica,
    clock: fc.nat(50),
  }),
  { maxLength: 40 },
);
const summary = ({ versions }) => ({ current: currentOf(versions)?.id, all: versions.map(({ id }) => id).sort() });

test('replicas converge on exactly the writes that nobody knowingly replaced, whatever their clocks say', () => {
  const converges = fc.property(steps, (history) => {
    const states = [0, 1, 2].map(() => ({ context: {}, versions: [] }));
    const standing = new Set();
    const pull = (at, from) => {
      if (!covers(states[at].context, states[from].context)) states[at] = merge(states[at], states[from]);
    };
    history.forEach(({ act, at, from, clock }, id) => {
      if (act === 'pull') return pull(at, from);
      const current = currentOf(states[at].versions);
      const replaced = act === 'discard' ? states[at].versions.find((version) => version !== current) : current;
      states[at] = change(
        states[at],
        { origin: `dc${at}`, now: clock },
        [replaced],
        act === 'write' ? { id } : undefined,
      );
      standing.delete(replaced?.id);
      if (act === 'write') standing.add(id);
      expect(currentOf(states[at].versions)?.id).toBe({ write: id, delete: undefined, discard: current?.id }[act]);
    });
    for (const [at, from] of [
      [1, 0],
      [2, 1],
      [1, 2],
      [0, 1],
    ])
      pull(at, from);
    expect(summary(states[0]).all).toEqual([...standing].sort());
    expect(states.map(summary)).toEqual(states.map(() => summary(states[0])));
  });
  fc.assert(converges, { seed: 8, numRuns: 2000 });
});
