import { Global, Module } from '@nestjs/common';
import { Removals } from '../../directory/principals/removals.js';
import { RevocationLists } from './revocation-lists.js';
import { WithdrawalsController } from './withdrawals.controller.js';

@Global()
@Module({
  controllers: [WithdrawalsController],
  providers: [RevocationLists, { provide: Removals, useExisting: RevocationLists }],
  exports: [RevocationLists, Removals],
})
export class RevocationListsModule {}
