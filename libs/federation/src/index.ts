export * from './descriptor.js';
export * from './domain-directory.js';
export * from './federation-feed.js';
export * from './keys.js';
export * from './statement.js';
export * from './statements.js';
export * from './lease-metrics.js';
export * from './migrations/01-domain-directory.js';
