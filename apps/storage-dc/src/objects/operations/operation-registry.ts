import { Injectable } from '@nestjs/common';
import { Compress } from './compress.js';
import type { ObjectOperation } from './operation.js';
import { Resize } from './resize.js';

/** The operations beyond reading and writing. One that has no entry here cannot be run, whatever a credential says. */
@Injectable()
export class OperationRegistry {
  readonly entries: readonly ObjectOperation[];

  constructor(compress: Compress, resize: Resize) {
    this.entries = [compress, resize];
  }
}
