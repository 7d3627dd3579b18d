export * from './tokens.js';
export * from './vault.js';
export * from './migrations/01-vault.js';
