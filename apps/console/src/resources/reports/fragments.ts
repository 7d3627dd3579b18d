import { manager } from '../../base/api';

export type {
  GapPartsFragment as Gap,
  LinkPartsFragment as ReportedLink,
  BanPartsFragment as ReportedBan,
} from '../../generated/manager/graphql';

// The code generator adds these to each operation that names them.
manager(`fragment GapParts on Gap { kind name reason }`);
manager(`fragment BanParts on ReportedBan { principal namespace reason }`);
manager(`fragment SelectorParts on Selector {
  name under pattern type metadata { key value } createdBefore createdAfter createdAt olderThan idleFor maxSize
}`);
manager(`fragment LinkParts on ReportedLink {
  handle parent depth kind namespace accountable attested identity
  operations partialOperations keptOperations partialKeptOperations
  rules { objects { ...SelectorParts } } couldBeDelegated knownBy knownAt expiresAt
}`);
