import { Ban } from './bans/ban.entity.js';
import { ActionGroup } from './grant-groups/action-group.entity.js';
import { ObjectGroup } from './grant-groups/object-group.entity.js';
import { Grant } from './grants/grant.entity.js';

export const policyEntities = [Grant, ActionGroup, ObjectGroup, Ban];
