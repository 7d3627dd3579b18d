export * from './codes.js';
export * from './each-by-itself.js';
export * from './local-files.js';
export * from './problem.js';
export * from './validate.js';
