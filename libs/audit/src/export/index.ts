/** Audit records and reports in words and as CSV, the same from the command and from the console. It uses nothing of Node's. */
export * from './access-records.js';
export * from './csv.js';
export * from './exposures.js';
export * from './link-trees.js';
export * from './report-rows.js';
