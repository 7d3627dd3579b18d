const at = (act: string, doors: string[]): string[] => doors.map((door) => `${act} at ${door}`);
const ALL_DOORS = ['REST', 'WebDAV', 'S3', 'share'];

/** Each must be seen to say both yes and no. */
const CHECKS = [
  ...['read', 'head', 'list', 'write'].flatMap((act) => at(act, ALL_DOORS)),
  ...[
    'delete',
    'relabel',
    'restore',
    'purge',
    'lock',
    'unlock',
    'upload',
    'visit',
    'mint',
    'share',
    'pass on',
    'revoke',
    'administer',
  ],
  ...['who-can: people', 'who-can: links', 'reach: rules', 'reach: links', 'share --list'],
];

/** What a run has done and seen, which shows whether it proves anything. */
export class Tally {
  readonly steps = new Map<string, number>();
  private readonly checks = new Map(CHECKS.map((check) => [check, { yes: 0, no: 0 }]));

  noteStep(kind: string): void {
    this.steps.set(kind, (this.steps.get(kind) ?? 0) + 1);
  }

  noteCheck(check: string, answer: boolean): void {
    const seen = this.checks.get(check);
    if (!seen) throw new Error(`Add "${check}" to the checks in tally.ts.`);
    seen[answer ? 'yes' : 'no']++;
  }

  add(other: Tally): void {
    for (const [kind, count] of other.steps) this.steps.set(kind, (this.steps.get(kind) ?? 0) + count);
    for (const [check, { yes, no }] of other.checks) {
      const own = this.checks.get(check);
      this.checks.set(check, { yes: own.yes + yes, no: own.no + no });
    }
  }

  oneSidedChecks(): string[] {
    return [...this.checks].filter(([, { yes, no }]) => yes === 0 || no === 0).map(([check]) => check);
  }

  toString(): string {
    const steps = [...this.steps].sort().map(([kind, count]) => `${kind} ${count}`);
    const checks = [...this.checks].map(([check, { yes, no }]) => `${check} ${yes}/${no}`);
    return `Steps: ${steps.join(', ')}\nChecks (yes/no): ${checks.join(', ')}`;
  }
}
