import { Args, Context, Mutation, Resolver } from '@nestjs/graphql';
import type { FastifyRequest } from 'fastify';
import { Access, Caller } from '#service';
import { type Session, signedIn } from '#service-api';
import { User } from '../../directory/users/user.entity.js';
import { PASSWORD_ARGUMENT } from '../../directory/users/user.inputs.js';
import { UsersService } from '../../directory/users/users.service.js';
import { SignInRecord } from './sign-in-record.js';
import { SignIn } from './sign-in.js';

@Resolver()
export class OwnPasswordResolver {
  constructor(
    private readonly users: UsersService,
    private readonly signIn: SignIn,
    private readonly record: SignInRecord,
  ) {}

  @Mutation(() => User, { description: "Changes the caller's own password, and ends the caller's other sessions." })
  @Access(signedIn)
  async changePassword(
    @Caller() session: Session,
    @Args('currentPassword', { description: 'The password until now.' }) currentPassword: string,
    @Args('password', PASSWORD_ARGUMENT) password: string,
    @Context('req') request: FastifyRequest,
  ): Promise<User> {
    await this.record.watch({ method: 'password', request, claimed: session.user }, () =>
      this.signIn.withPassword({ username: session.user, password: currentPassword }, request.ip),
    );
    return this.users.setPassword(session, session.user, password);
  }
}
