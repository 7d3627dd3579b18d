import { operationsOf, standingIdentities } from '../decision/structure.js';
import { parseChain } from '../format/chain.js';
import { deriveHandles } from '../format/keys.js';
import {
  type FirstLink,
  type Link,
  type Method,
  METHODS,
  type Operation,
  ALL_OPERATIONS,
} from '../format/vocabulary.js';

/** What a chain claims, with what its links leave when taken together. */
export interface ChainSummary {
  namespace: string;
  subject: string | undefined;
  links: readonly [FirstLink, ...Link[]];
  handles: string[];
  operations: Operation[];
  methods: Method[];
  identities: string[];
  exp: number;
  nbf: number | undefined;
  delegable: boolean;
}

/** For display. Nothing is verified, so decide nothing by it. */
export function inspect(chain: string): ChainSummary {
  const { bytes, unsafeLinks: links } = parseChain(chain);
  const starts = links.flatMap(({ nbf }) => nbf ?? []);
  return {
    namespace: links[0].ns,
    subject: links[0].audit,
    links,
    handles: deriveHandles(bytes),
    operations: ALL_OPERATIONS.filter((op) => links.every((link) => operationsOf(link).includes(op))),
    methods: METHODS.filter((method) => links.every(({ methods }) => methods.includes(method))),
    identities: standingIdentities(links),
    exp: Math.min(...links.map(({ exp }) => exp)),
    nbf: starts.length > 0 ? Math.max(...starts) : undefined,
    delegable: links.every(({ delegable }) => delegable),
  };
}

/** One handle for each link, first to last. */
export function handlesOf(chain: string): string[] {
  return deriveHandles(parseChain(chain).bytes);
}
