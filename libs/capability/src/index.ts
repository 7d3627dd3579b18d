/**
 * A credential is a public chain of links and a secret key. Its laws:
 *
 * 1. Only the holder of a namespace's key can start a chain.
 * 2. Whoever has a chain's key can add a link, offline. Nobody can remove or change one.
 * 3. A request must satisfy every link, so adding one never allows more. The one exception is a hand-over, which only
 *    the service can attest, and which swaps one identity for another.
 * 4. What is not understood is refused.
 * 5. The key is never sent. A proof shows that the sender has it, and cannot be turned back into it.
 * 6. Until its proof is checked, a chain costs no pattern compilation and no memory.
 * 7. Time and revocation are checked on every request, whatever is cached.
 *
 * An enforcement point goes `readProof` → `ChainVerifier.verify` → `admit` → `Access.authorize`. Each step takes a
 * value that only the one before can make.
 */
export { type Access, accessByLinks, accessByRules, type Authorized, type Intent } from './decision/access.js';
export { admit, type Revocations } from './decision/admit.js';
export { ChainVerifier, type NamespaceKey, type VerifiedChain } from './decision/verifier.js';
export { parseChain } from './format/chain.js';
export { LIMITS } from './format/limits.js';
export { credentialSchema, ruleSchema, selectorSchema, issuedSchema } from './format/schemas.js';
export * from './format/vocabulary.js';
export { delegate, type Narrowing } from './holder/delegate.js';
export { handOver } from './holder/hand-over.js';
export { type ChainSummary, handlesOf, inspect } from './holder/inspect.js';
export { mint, type Minting, unsafeRecoverCredential } from './holder/mint.js';
export { bearerProof, bearerToken } from './proofs/bearer.js';
export { channelProof, channelToken, TLS_EXPORTER } from './proofs/channel.js';
export { formatContentDigest, parseContentDigest } from './proofs/content-digest.js';
export { type Nonce } from './proofs/message-check.js';
export { signRequest } from './proofs/message-sign.js';
export { possessionProof, provePossession } from './proofs/possession.js';
export type { Proof } from './proofs/proof.js';
export { readProof } from './proofs/read-proof.js';
export { s3Keys, type SigV4Proof, sigV4Proof } from './proofs/sigv4.js';
export { type ChunkSeed, chunkSignature, signSigV4, trailerSignature } from './proofs/sigv4-signature.js';
export { nameHolds, type ObjectContent, type ObjectFacts, selectorMatches } from './scope/matcher.js';
export type { NameRange } from './scope/name-ranges.js';
export * from './format/sharing.js';
export { withGuards } from './scope/guards.js';
export { GROUNDS_OF_UNDO, narrowRules, rulesCover, withUndo } from './scope/rule-algebra.js';
export { intersectSelectors, selectorContains } from './scope/selector-algebra.js';
