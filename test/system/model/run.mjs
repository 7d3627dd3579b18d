import { parseArgs } from 'node:util';

const NAMES = ['seed', 'steps', 'stint'];
const { values } = parseArgs({ options: Object.fromEntries(NAMES.map((name) => [name, { type: 'string' }])) });
process.env.MODEL_OPTIONS = JSON.stringify({ ...values, summary: true });

process.argv.splice(2, Infinity, '--runInBand', 'test/system/model/');
await import('../../../scripts/test.mjs');
