import { runAs } from './run-as.js';

await runAs('demo', '--dir', '.hansa-demo');
