export { startEmbeddedPostgres, type EmbeddedPostgres } from './embedded-postgres.js';
export { findEmbeddedPostgres, visitEmbeddedPostgres } from './visit.js';
export { EMBEDDED_CONNECTIONS } from './postmaster.js';
