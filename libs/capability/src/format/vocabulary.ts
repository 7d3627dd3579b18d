/** The operations on objects. Where no operation is named, these are meant. */
export const OPERATIONS = [
  'read',
  'list',
  'create',
  'update',
  'delete',
  'updateMetadata',
  'compress',
  'resize',
] as const;

/**
 * The operations on kept versions. `versions` lists and reads them, `undo` does so for those that the chain's subject
 * ended, and `purge` destroys them. A credential has one only if it was asked for by name, since a holder that does not
 * know an operation refuses the whole chain.
 */
export const KEPT_OPERATIONS = ['versions', 'undo', 'purge'] as const;
export type KeptOperation = (typeof KEPT_OPERATIONS)[number];

export const ALL_OPERATIONS = [...OPERATIONS, ...KEPT_OPERATIONS] as const;
export type Operation = (typeof ALL_OPERATIONS)[number];

/** `undo` follows from other rights, and `purge` is the owners' alone. */
export const GRANTABLE_OPERATIONS = [...OPERATIONS, 'versions'] as const;

export function isKeptOperation(operation: string): operation is KeptOperation {
  return (KEPT_OPERATIONS as readonly string[]).includes(operation);
}

export const METHODS = ['msgh', 'chid', 'bearer', 'sigv4'] as const;
export type Method = (typeof METHODS)[number];

/** Every field present must hold. Times are Unix seconds. */
export interface Selector {
  name?: string;
  under?: string;
  pattern?: string;
  type?: string;
  metadata?: Record<string, string>;
  createdBefore?: number;
  createdAfter?: number;
  createdAt?: number;
  olderThan?: number;
  idleFor?: number;
  maxSize?: number;
}

export interface Rule {
  ops: Operation[];
  /** Without it, the whole namespace. */
  objects?: Selector;
}

export interface Link {
  id: string;
  rules: Rule[];
  exp: number;
  methods: Method[];
  delegable: boolean;
  audit?: string;
  nbf?: number;
  identity?: string;
  reshare?: boolean;
  handover?: string;
}

export interface FirstLink extends Link {
  v: 1;
  ns: string;
  keyId: string;
  tag: number;
}

export interface Credential {
  chain: string;
  key: string;
  endpoints: string[];
}

export interface S3Keys {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken: string;
}
