import { parseArgs } from 'node:util';

const { values } = parseArgs({ options: { seed: { type: 'string' }, faults: { type: 'string' } } });
if (values.seed !== undefined) process.env.FAULT_SEED = values.seed;
if (values.faults !== undefined) process.env.FAULT_COUNT = values.faults;
process.env.FAULT_SUMMARY = '1';

process.argv.splice(2, Infinity, '--runInBand', 'test/system/faults/');
await import('../../../scripts/test.mjs');
