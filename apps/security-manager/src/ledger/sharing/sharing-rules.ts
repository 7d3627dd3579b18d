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

/** What was said of these namespaces, and of the domain. */
export async function readStated(sql: Sql, namespaces: readonly string[]): Promise<Map<string, Partial<SharingRules>>> {
  const rows = await sql.rows<{ namespace: string; rules: Partial<SharingRules> }>(
    `SELECT namespace, json_strip_nulls(json_build_object('links', links, 'linkSeconds', link_seconds,
       'credentialSeconds', credential_seconds, 'delegation', delegation, 'confined', confined)) AS rules
     FROM sharing_rules WHERE namespace = ANY ($1)`,
    [[DOMAIN_DEFAULTS, ...namespaces]],
  );
  return new Map(rows.map(({ namespace, rules }) => [namespace, rules]));
}

export function inForce(stated: ReadonlyMap<string, Partial<SharingRules>>, namespace: string): SharingRules {
  return { ...UNRESTRICTED, ...stated.get(DOMAIN_DEFAULTS), ...stated.get(namespace) };
}

/** Whoever acts on them holds `lockLedger`. */
export async function sharingRulesOf(sql: Sql, namespace: string): Promise<SharingRules> {
  return inForce(await readStated(sql, [namespace]), namespace);
}

export function restricts(rules: SharingRules): boolean {
  return JSON.stringify(rules) !== JSON.stringify(UNRESTRICTED);
}

export function describeSharing({ links, delegation, confined }: SharingRules): string {
  if (confined)
    return 'Each credential works only for the person who got it, and there are no links. Whatever they are granted, users of domains that are not paired with this one are refused.';
  const linking = {
    anyone: 'and make links for anyone',
    named: 'and make links for named people',
    none: 'but make no links',
  };
  return `${delegation ? 'Every holder' : 'Only owners'} may delegate, ${linking[links]}.`;
}
