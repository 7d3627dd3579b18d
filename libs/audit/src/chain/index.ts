/** The format of a hash-chained log and of its checkpoints, and the check of one against the other. It does no I/O. */
export * from './block.js';
export * from './checkpoint.js';
export * from './verify-log.js';
