import type { SharingRules } from '#capability';
import type { Sql } from '#database';

/** What holds where nobody has said otherwise. */
const UNRESTRICTED: SharingRules = {
  links: 'anyone',
  linkSeconds: 0,
  credentialSeconds: 0,
  delegation: true,
  confined: false,
};

/** Stands for a namespace in the row of the domain's defaults. */
export const DOMAIN_DEFAULTS = '';

export type StatedRules = { [Rule in keyof SharingRules]: SharingRules[Rule] | null };

export const STATED_COLUMNS = `links, link_seconds AS "linkSeconds", credential_seconds AS "credentialSeconds", delegation, confined`;

/** The rules in force: the namespace's own, then the domain's defaults. Whoever acts on them holds `lockLedger`. */
export async function sharingRulesOf(sql: Sql, namespace: string): Promise<SharingRules> {
  const stated = await sql.rows<StatedRules>(
    `SELECT ${STATED_COLUMNS} FROM sharing_rules WHERE namespace IN ($1, $2) ORDER BY namespace`,
    [DOMAIN_DEFAULTS, namespace],
  );
  const said = stated.flatMap((rules) => Object.entries(rules)).filter(([, value]) => value !== null);
  return { ...UNRESTRICTED, ...Object.fromEntries(said) };
}

export function restricts(rules: SharingRules): boolean {
  return JSON.stringify(rules) !== JSON.stringify(UNRESTRICTED);
}

export function describeSharing({ links, delegation, confined }: SharingRules): string {
  if (confined) return 'Each credential works only for the person who got it, and there are no links.';
  const linking = {
    anyone: 'and make links for anyone',
    named: 'and make links for named people',
    none: 'but make no links',
  };
  return `${delegation ? 'Every holder' : 'Only owners'} may delegate, ${linking[links]}.`;
}
