/** The record of administrative acts and its GraphQL fields. A DC, which has no GraphQL, does not load it. */
export * from './audit-log.resolver.js';
export * from './change.entity.js';
export * from './checkpoint-keeper.js';
export * from './checkpoints.module.js';
export * from './journal.module.js';
export * from './record-change.js';
export * from '../migrations/01-journal.js';
export * from '../migrations/03-checkpoints.js';
