export const NORTH = 'north.example';
export const WEST = 'west.example';
export const SOUTH = 'south.example';
export const DOMAINS = [NORTH, WEST, SOUTH] as const;
export type DemoDomain = (typeof DOMAINS)[number];

export const USERS = ['admin', 'member', 'outsider'] as const;
export type DemoUser = `${(typeof USERS)[number]}@${DemoDomain}`;
export const ALL_USERS = DOMAINS.flatMap((domain) => USERS.map((user): DemoUser => `${user}@${domain}`));

export const VIRTUAL_GROUP = 'scientists.fedstore';
export const SCIENTISTS = `vgroup:${VIRTUAL_GROUP}@${NORTH}`;
export const BUCKET = 'fedstore';
export const NAMESPACE = `${BUCKET}@${SOUTH}`;
export const FEDSTORE = `hansa://${SOUTH}/${BUCKET}`;
export const DCS = ['dc1', 'dc2'] as const;
export type DemoDc = (typeof DCS)[number];
export const REPORT_YEARS = [2008, 2009, 2010] as const;

export function reportOf(year: (typeof REPORT_YEARS)[number]): string {
  return `${FEDSTORE}/reports/report-${year}.txt`;
}
