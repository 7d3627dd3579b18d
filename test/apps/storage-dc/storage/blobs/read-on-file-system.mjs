// Stores a blob in a folder whose file system claims to be of a given type, and prints what each way of reading gives.
// Mounting takes root, and Jest cannot replace what built code imports from Node, so this is a process of its own.
import fs from 'node:fs/promises';
import { syncBuiltinESMExports } from 'node:module';
import { Readable } from 'node:stream';
import { openBlobStore } from '../../../../../dist/apps/storage-dc/src/storage/blobs/open-blob-store.js';

const [directory, type, text] = process.argv.slice(2);
const { statfs } = fs;
fs.statfs = async (path) => Object.assign(await statfs(path), { type: Number(type) });
syncBuiltinESMExports();

const store = await openBlobStore({ directory });
const { id, keep } = await store.stage(Readable.from([Buffer.from(text)]));
await keep();

const atOnce = store.loadAtOnce(id, text.length)?.toString() ?? null;
const inTurn = Buffer.alloc(text.length);
const reader = await store.open(id, { start: 0, length: text.length });
await reader.read(inTurn);
await reader.close();
process.stdout.write(JSON.stringify({ atOnce, inTurn: inTurn.toString() }));
