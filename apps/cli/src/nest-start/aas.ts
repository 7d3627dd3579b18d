import { runAs } from './run-as.js';

await runAs('serve', 'aas');
