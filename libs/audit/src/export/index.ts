/** Audit records as CSV, the same from the command and from the console. It uses nothing of Node's. */
export * from './access-records.js';
export * from './csv.js';
