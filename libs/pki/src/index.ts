/** A domain's X.509 certificates. node-forge builds them; node:crypto makes the keys, signs and verifies. */
export { caSchema, createCa } from './ca.js';
export { type CertifiedIdentity, certifyIdentity, verifyIdentity } from './identity.js';
export { createRequest, publicKeyOfRequest } from './request.js';
export { certifyServer, issueServerCertificate } from './server.js';
