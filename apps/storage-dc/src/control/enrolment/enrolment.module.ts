import { Module } from '@nestjs/common';
import { DcIdentity, Enrolment } from './enrolment.js';
import { SecurityManagerClient } from './security-manager-client.js';

@Module({
  providers: [
    Enrolment,
    { provide: DcIdentity, inject: [Enrolment], useFactory: (enrolment: Enrolment) => enrolment.identity() },
    SecurityManagerClient,
  ],
  exports: [DcIdentity, SecurityManagerClient],
})
export class EnrolmentModule {}
