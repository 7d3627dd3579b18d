import { Global, Module } from '@nestjs/common';
import { Accounts } from './accounts.js';
import { UserMutationsResolver } from './user-mutations.resolver.js';
import { UsersResolver } from './users.resolver.js';
import { UsersService } from './users.service.js';

@Global()
@Module({
  providers: [Accounts, UsersService, UsersResolver, UserMutationsResolver],
  exports: [Accounts, UsersService],
})
export class UsersModule {}
