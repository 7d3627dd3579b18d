export * from './domain.js';
export * from './limit-kind.js';
export * from './namespace.js';
export * from './object-name.js';
export * from './principal.js';
export * from './quote.js';
export * from './schemas.js';
