export * from './aas-api.js';
export * from './dc-api.js';
export * from './namespace-rights.js';
export * from './limit-api.js';
export * from './own-services.js';
export * from './security-manager-api.js';
export * from './service-token.js';
export * from './session.js';
export * from './uas-api.js';

export * from './identity-ticket.js';
export * from './paths-api.js';
export * from './review-api.js';

export * from './replica-api.js';
export * from './report-api.js';
