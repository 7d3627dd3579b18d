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
export type Operation = (typeof OPERATIONS)[number];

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
