import { Injectable } from '@nestjs/common';
import { ServiceIdentity, ServiceSettings } from '#service';
import { OwnServices } from '#service-api';
import { AuditSource, DEPOSIT_CHECKPOINT } from '../trail/index.js';

/** The record of administration, as a log to be sealed. */
@Injectable()
export class JournalSource extends AuditSource {
  readonly log: string;
  readonly table = 'changes';
  readonly line = `json_build_array(id, (extract(epoch FROM at) * 1000000)::bigint, actor, action, target, details)::text`;

  constructor(
    private readonly services: OwnServices,
    private readonly settings: ServiceSettings,
    identity: ServiceIdentity,
  ) {
    super();
    this.log = identity.name;
  }

  deposit(signed: string): Promise<{ floor: number }> {
    const service =
      this.log === 'uas' && this.settings.services.securityManager !== undefined ? 'securityManager' : 'uas';
    return this.services.call({ ...DEPOSIT_CHECKPOINT, service }, { signed });
  }
}
