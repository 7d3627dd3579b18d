/** What to say after a right is taken away, given the DCs that have not confirmed it. */
export function enforced(done: string, pendingDcs: readonly string[] | null | undefined): string {
  if (!pendingDcs) return `${done} The Security Manager did not answer, so it is not enforced yet.`;
  return pendingDcs.length === 0
    ? `${done} Every DC enforces it.`
    : `${done} Not yet enforced at ${pendingDcs.join(', ')}.`;
}
