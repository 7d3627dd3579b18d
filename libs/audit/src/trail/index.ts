/** How a service seals its log, and the routes by which others search and witness it. */
export * from './api.js';
export * from './audit-source.js';
export * from '../migrations/02-audit-trail.js';
export * from './sealer.js';
