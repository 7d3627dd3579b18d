// Law 8. What a replica knows of one name is a multi-value register: the versions that nothing has knowingly replaced,
// and a version vector of all that it has seen. Merging two states is commutative, associative and idempotent.

/** The latest stamp seen from each origin. */
export type Context = Record<string, number>;

export interface Stamped {
  origin: string;
  /** A hybrid logical clock, in milliseconds: the time of the write, but after all that its writer had seen. */
  stamp: number;
  /** It had lost when the name was next changed, so it never becomes current by itself. */
  demoted: boolean;
}

export interface NameState<Version extends Stamped> {
  context: Context;
  versions: Version[];
}

const isSame = (a: Stamped, b: Stamped): boolean => a.origin === b.origin && a.stamp === b.stamp;
const hasSeen = (context: Context, { origin, stamp }: Omit<Stamped, 'demoted'>): boolean =>
  (context[origin] ?? -1) >= stamp;

/** Every change advances the context, so a state whose context is covered holds no news. */
export function covers(ours: Context, theirs: Context): boolean {
  return Object.entries(theirs).every(([origin, stamp]) => hasSeen(ours, { origin, stamp }));
}

export function currentOf<Version extends Stamped>(versions: readonly Version[]): Version | undefined {
  return versions
    .filter(({ demoted }) => !demoted)
    .sort((a, b) => b.stamp - a.stamp || (a.origin < b.origin ? 1 : -1))[0];
}

/** A version goes only if the other side has seen it and has let it go. Of one that both have, ours is kept. */
export function merge<Version extends Stamped>(
  ours: NameState<Version>,
  theirs: NameState<Version>,
): NameState<Version> {
  const context = { ...ours.context };
  for (const [origin, stamp] of Object.entries(theirs.context)) context[origin] = Math.max(stamp, context[origin] ?? 0);
  const kept = ours.versions.flatMap((version) => {
    const twin = theirs.versions.find((other) => isSame(version, other));
    if (twin) return [{ ...version, demoted: version.demoted || twin.demoted }];
    return hasSeen(theirs.context, version) ? [] : [version];
  });
  return { context, versions: [...kept, ...theirs.versions.filter((version) => !hasSeen(ours.context, version))] };
}

/** A change made here: it ends the `replaced` versions, and may add one. The conflicts that it leaves stay conflicts. */
export function change<Content extends object>(
  state: NameState<Content & Stamped>,
  { origin, now }: { origin: string; now: number },
  replaced: readonly (Stamped | undefined)[],
  written?: Content,
): NameState<Content & Stamped> {
  const stamp = Math.max(now, ...Object.values(state.context).map((seen) => seen + 1));
  const current = currentOf(state.versions);
  const left = state.versions
    .filter((version) => !replaced.includes(version))
    .map((version) => ({ ...version, demoted: version !== current }));
  return {
    context: { ...state.context, [origin]: stamp },
    versions: written ? [...left, { ...written, origin, stamp, demoted: false }] : left,
  };
}
