import type { ServiceName } from '#service';

export const CONFIGURATION_FILE = 'hansa.yaml';

/** Each service's section, by its name on the command line, in the order in which they start. */
export const SECTION_OF = {
  uas: 'uas',
  aas: 'aas',
  'security-manager': 'securityManager',
  dc: 'dc',
} as const satisfies Record<string, ServiceName>;

export type ServiceWord = keyof typeof SECTION_OF;
export const SERVICE_WORDS = Object.keys(SECTION_OF) as ServiceWord[];
