import { manager } from '../../base/api';

export type {
  ExposurePartsFragment as Exposure,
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
  handle parent depth kind namespace accountable attested identity recipients madeBy received confirmed
  operations partialOperations keptOperations partialKeptOperations head
  rules { objects { ...SelectorParts } } couldBeDelegated knownBy knownAt expiresAt
}`);
manager(`fragment ExposureParts on Exposure {
  id kind concerns namespace recipients operations partial objects { ...SelectorParts } madeBy madeAt until
}`);
