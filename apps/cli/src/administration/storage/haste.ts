import { Option } from 'commander';
import { Problem } from '#problem';
import { newer, type Values } from '../../program/graphql/api.js';

/** Release 1 accepts any loss with `force` alone. */
export const HASTE = `force: $force ${newer('acceptLoss: $acceptLoss')}`;

export function hasteOptions(): Option[] {
  return [
    new Option('--force', 'do not wait for the other replicas: what only a dropped one holds is lost'),
    new Option('--accept-loss', 'with --force: even if no replica that stays has ever had everything'),
  ];
}

export function checkHaste({ force, acceptLoss }: Values): Values {
  if (acceptLoss && !force)
    throw new Problem('invalid_request', '--accept-loss means nothing without --force. Give both, or neither.');
  return {};
}
