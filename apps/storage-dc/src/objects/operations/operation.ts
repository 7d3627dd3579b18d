import type { Operation } from '#capability';
import type { Permit } from '../../enforcement/enforcement-point.js';
import type { StoredObject } from '../../storage/catalog/stored-object.js';
import type { Conditions } from '../conditions.js';

export interface OperationCall {
  permit: Permit;
  name: string;
  /** Not yet validated. */
  parameters: Record<string, string>;
  conditions: Conditions;
}

export type OperationResult =
  { kind: 'stored'; object: StoredObject } | { kind: 'derived'; type: string; content: Buffer };

/** An entry of the registry. It asks the permit for its own right, and records its own success in the access log. */
export interface ObjectOperation {
  readonly name: Operation;
  /** Whether it changes what is stored. */
  readonly writes: boolean;
  run(call: OperationCall): Promise<OperationResult>;
}
