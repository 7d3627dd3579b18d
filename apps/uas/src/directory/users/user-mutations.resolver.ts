import { Args, Mutation, Resolver } from '@nestjs/graphql';
import { Access, Caller } from '#service';
import { administrator, type Session } from '#service-api';
import { USER_ARGUMENT } from '../principals/inputs.js';
import { User } from './user.entity.js';
import { CreateUserInput, PASSWORD_ARGUMENT, UpdateUserInput } from './user.inputs.js';
import { UsersService } from './users.service.js';

@Resolver()
export class UserMutationsResolver {
  constructor(private readonly service: UsersService) {}

  @Mutation(() => User, { description: 'Creates a user.' })
  @Access(administrator)
  createUser(
    @Caller() session: Session,
    @Args('input', { description: 'The new user.' }) input: CreateUserInput,
  ): Promise<User> {
    return this.service.create(session.user, input);
  }

  @Mutation(() => User, { description: "Changes a user's particulars or roles." })
  @Access(administrator)
  updateUser(
    @Caller() session: Session,
    @Args('user', USER_ARGUMENT) user: string,
    @Args('input', { description: 'The change.' }) input: UpdateUserInput,
  ): Promise<User> {
    return this.service.update(session.user, user, input);
  }

  @Mutation(() => User, { description: "Gives a user a new password, and ends that user's sessions." })
  @Access(administrator)
  setPassword(
    @Caller() session: Session,
    @Args('user', USER_ARGUMENT) user: string,
    @Args('password', PASSWORD_ARGUMENT) password: string,
  ): Promise<User> {
    return this.service.setPassword(session, user, password);
  }

  @Mutation(() => User, {
    description: 'Ends the sessions of a user, refuses new ones, and tells the domains that were sent assertions.',
  })
  @Access(administrator)
  disableUser(@Caller() session: Session, @Args('user', USER_ARGUMENT) user: string): Promise<User> {
    return this.service.setDisabled(session.user, user, true);
  }

  @Mutation(() => User, { description: 'Lets a disabled user sign in again.' })
  @Access(administrator)
  enableUser(@Caller() session: Session, @Args('user', USER_ARGUMENT) user: string): Promise<User> {
    return this.service.setDisabled(session.user, user, false);
  }

  @Mutation(() => Boolean, { description: 'Deletes a user. The name is not given out again.' })
  @Access(administrator)
  async deleteUser(@Caller() session: Session, @Args('user', USER_ARGUMENT) user: string): Promise<boolean> {
    await this.service.delete(session.user, user);
    return true;
  }
}
