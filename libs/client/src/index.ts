/**
 * The client. `signIn` gives a session, a `Client` holds a session or a credential, and each operation is a function
 * that takes the client. Expected failures are thrown as `Problem`, with a stable `code`.
 */
export {
  KEPT_OPERATIONS,
  METHODS,
  OPERATIONS,
  bearerToken,
  inspect,
  type ChainSummary,
  type Credential,
  type FirstLink,
  type Link,
  type Method,
  type Narrowing,
  type Operation,
  type Rule,
  type Selector,
} from '#capability';
export { Problem, isProblem, type ProblemCode } from '#problem';
export { verifyAuditTrail, type AuditVerdict, type AuditedLog } from './audit/verify-audit-trail.js';
export {
  requestIdentityCertificate,
  requestServerCertificate,
  type NewCertificate,
} from './certificates/request-certificate.js';
export { Client, type ClientOptions } from './client.js';
export { discardConflict } from './conflicts/discard-conflict.js';
export { getConflict } from './conflicts/get-conflict.js';
export { listConflicts, type ConflictInfo } from './conflicts/list-conflicts.js';
export { restoreConflict, type RestoreOptions } from './conflicts/restore-conflict.js';
export type { CredentialCache } from './core/credential-source.js';
export type { DomainLocation } from './core/home-domain.js';
export type { CredentialRequest } from './core/issuance.js';
export type { HolderOptions } from './core/possession.js';
export { PROOF_METHODS, type ProofMethod } from './core/prove.js';
export { delegate, type CredentialFile } from './credentials/credential-file.js';
export {
  EXPORT_FORMATS,
  exportCredential,
  type ExportFormat,
  type ExportOptions,
} from './credentials/export-credential.js';
export { getCredential } from './credentials/get-credential.js';
export { parseCredential } from './credentials/parse-credential.js';
export { registerDelegation } from './credentials/register-delegation.js';
export { rulesFor } from './credentials/rules-for.js';
export { discoverCa } from './domains/discover-ca.js';
export { findDomain } from './domains/find-domain.js';
export { graphql } from './domains/graphql.js';
export { isPartialFile } from './downloads/partial-file.js';
export { compressObject, type CompressedObject } from './objects/compress-object.js';
export { copyObject, moveObject, type CopyOptions } from './objects/copy-object.js';
export { getFile } from './objects/get-file.js';
export { getObject, type Download, type GetOptions, type TransferOptions } from './objects/get-object.js';
export { listObjects, type ListEntry, type ListOptions } from './objects/list-objects.js';
export type { ObjectInfo } from './objects/object-info.js';
export { putFile } from './objects/put-file.js';
export { putObject } from './objects/put-object.js';
export { removeObject, type RemoveOptions } from './objects/remove-object.js';
export { resizeImage, resizeImageToFile, type ResizeOptions, type ResizedImage } from './objects/resize-image.js';
export { statObject } from './objects/stat-object.js';
export { updateMetadata, type MetadataUpdate } from './objects/update-metadata.js';
export { formatRemote, parseRemote, type Remote, type RemotePath } from './remote-path.js';
export { revokeNamespace, revokeObject, revokeSubject, rotateNamespaceKey } from './revocation/as-owner.js';
export type { Revocation } from './revocation/revocation.js';
export { revokeCredential, type RevokeOptions } from './revocation/revoke-credential.js';
export { revokeHandle, revokeShareLink } from './revocation/revoke-link.js';
export { getAssertion } from './sessions/get-assertion.js';
export { sessionSchema, type Session } from './sessions/session.js';
export { signInWithCertificate, type CertificateSignInRequest } from './sessions/sign-in-with-certificate.js';
export { signInWithDevice, type DevicePrompt, type DeviceSignInRequest } from './sessions/sign-in-with-device.js';
export { signIn, type SignInRequest } from './sessions/sign-in.js';
export { signOut } from './sessions/sign-out.js';
export { whoAmI, type Identity } from './sessions/who-am-i.js';
export { createShareLink, type ShareOptions } from './share-links/create-share-link.js';
export { listShareLinks, type ShareLinkSummary } from './share-links/list-share-links.js';
export { reshareLink, type ReshareOptions } from './share-links/reshare-link.js';
export type { ShareLink } from './share-links/share-link.js';
export { getVersion } from './trash/get-version.js';
export { listTrash, type TrashOptions } from './trash/list-trash.js';
export { listVersions, type KeptInfo } from './trash/list-versions.js';
export { purgeVersion } from './trash/purge-version.js';
export { restoreTrash, type Restoration } from './trash/restore-trash.js';
export { restoreVersion } from './trash/restore-version.js';
export { abortUpload } from './unfinished/abort-upload.js';
export { breakLocks, type BrokenLock } from './unfinished/break-locks.js';
export { listUploads, type UploadInfo } from './unfinished/list-uploads.js';
export type { PutOptions } from './uploads/plan.js';
