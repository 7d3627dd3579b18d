import type { Command } from 'commander';
import { trashCommand } from '../trash/trash.js';
import { versionsCommand } from '../trash/versions.js';
import { compressCommand } from './compress.js';
import { conflictCommand } from './conflict.js';
import { cpCommand, mvCommand, syncCommand } from './copy.js';
import { getCommand } from './get.js';
import { lsCommand } from './ls.js';
import { metadataCommand } from './metadata.js';
import { putCommand } from './put.js';
import { rmCommand } from './rm.js';
import { statCommand } from './stat.js';
import { unlockCommand } from './unlock.js';
import { uploadCommand } from './upload.js';

export function fileCommands(): Command[] {
  return [
    lsCommand(),
    statCommand(),
    getCommand(),
    putCommand(),
    rmCommand(),
    cpCommand(),
    mvCommand(),
    syncCommand(),
    metadataCommand(),
    compressCommand(),
    conflictCommand(),
    trashCommand(),
    versionsCommand(),
    uploadCommand(),
    unlockCommand(),
  ];
}
