/** What a change gave, with the DCs that do not enforce it yet. */
export type Settled<Result> = Result & { pendingDcs: string[] | null };

export const PENDING_DCS = {
  nullable: true,
  description: 'The DCs that do not enforce the change yet. Null if the Security Manager could not be asked.',
};

export const WARNINGS = {
  description: 'Why the principal may reach nobody, or that it cannot be checked. Empty if it is known to exist.',
};
