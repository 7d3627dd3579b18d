import type { Command } from 'commander';
import { changesCommand } from './audit/changes.js';
import { groupCommand } from './directory/group.js';
import { sessionCommand } from './directory/session.js';
import { userCommand } from './directory/user.js';
import { keyCommand } from './federation/key.js';
import { peerCommand } from './federation/peer.js';
import { vgroupCommand } from './federation/vgroup.js';
import { banCommand } from './policy/ban.js';
import { grantCommand } from './policy/grant.js';
import { dcCommand } from './storage/dc.js';
import { limitCommand } from './storage/limit.js';
import { namespaceCommand } from './storage/namespace.js';

export function administrationCommands(): Command[] {
  return [
    peerCommand(),
    userCommand(),
    groupCommand(),
    vgroupCommand(),
    namespaceCommand(),
    dcCommand(),
    limitCommand(),
    grantCommand(),
    banCommand(),
    sessionCommand(),
    keyCommand(),
    changesCommand(),
  ];
}
