import { Args, Mutation, Resolver } from '@nestjs/graphql';
import { Access, Caller } from '#service';
import { administrator, type Session } from '#service-api';
import { UserImportService } from './user-import.service.js';
import { ImportUsersInput, UserImport } from './user-import.types.js';

@Resolver()
export class UserImportResolver {
  constructor(private readonly service: UserImportService) {}

  @Mutation(() => UserImport, {
    description:
      'Adds many users, with their groups and roles: all of them, or none if a row is wrong. It removes nothing.',
  })
  @Access(administrator)
  importUsers(
    @Caller() session: Session,
    @Args('input', { description: 'The users.' }) input: ImportUsersInput,
  ): Promise<UserImport> {
    return this.service.import(session.user, input);
  }
}
