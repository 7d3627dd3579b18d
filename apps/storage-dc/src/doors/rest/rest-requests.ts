import { Injectable } from '@nestjs/common';
import { Conflicts } from '../../objects/conflicts.js';
import { ObjectReader } from '../../objects/object-reader.js';
import { OperationRegistry } from '../../objects/operations/operation-registry.js';
import { UploadJoiner } from '../../objects/uploads/upload-joiner.js';
import { Uploads } from '../../objects/uploads/uploads.js';
import type { DataRequest } from '../http/data-request.js';
import { conflictRequests } from './conflict-requests.js';
import { ObjectRequests } from './object-requests.js';
import { operationRequests } from './operation-requests.js';
import { TrashRequests } from './trash-requests.js';
import { uploadRequests } from './upload-requests.js';

/** All that the REST door answers. */
@Injectable()
export class RestRequests {
  constructor(
    /** These take whatever no other kind of request does. */
    readonly plain: ObjectRequests,
    private readonly reader: ObjectReader,
    private readonly conflicts: Conflicts,
    private readonly trash: TrashRequests,
    private readonly uploads: Uploads,
    private readonly joiner: UploadJoiner,
    private readonly operations: OperationRegistry,
  ) {}

  /** Those that a query parameter selects, on a route with these methods. */
  byParameter(methods: readonly string[]): DataRequest[] {
    return [
      ...operationRequests(this.operations, methods),
      // Before the conflicts, whose parameters these have too.
      ...this.trash.kinds,
      ...conflictRequests(this.conflicts, this.reader),
      ...uploadRequests(this.uploads, this.joiner),
    ];
  }
}
