import { parseArgs } from 'node:util';

const NAMES = ['seed', 'faults', 'stint', 'kinds', 'release', 'product', 'patience'];
const { values } = parseArgs({ options: Object.fromEntries(NAMES.map((name) => [name, { type: 'string' }])) });
process.env.FAULT_OPTIONS = JSON.stringify({ ...values, summary: true });

process.argv.splice(2, Infinity, '--runInBand', 'test/system/faults/');
await import('../../../scripts/test.mjs');
