import { Field, InputType } from '@nestjs/graphql';
import type { Role } from '#service-api';
import { RoleEnum, type UserKind, UserKindEnum } from './user.entity.js';

@InputType({ description: 'What to change of a user. What is left out stays.' })
export class UpdateUserInput {
  @Field(() => String, { nullable: true, description: 'The name to show to people, up to 256 characters.' })
  displayName?: string | null;

  @Field(() => String, { nullable: true, description: 'The email address, up to 320 characters.' })
  email?: string | null;

  @Field(() => [RoleEnum], { nullable: true, description: 'All the roles that the user is to have.' })
  roles?: Role[] | null;
}

@InputType({ description: 'A new user.' })
export class CreateUserInput extends UpdateUserInput {
  @Field(() => String, { description: 'Up to 128 of a-z, 0-9 and `._+-`. It cannot be changed or used again.' })
  name!: string;

  @Field(() => String, {
    nullable: true,
    description: '8 to 1,024 characters. If left out, no password signs the user in.',
  })
  password?: string | null;

  @Field(() => UserKindEnum, { nullable: true, description: 'A person, if left out.' })
  kind?: UserKind | null;
}

export const PASSWORD_ARGUMENT = { description: 'The new password, of 8 to 1,024 characters.' };
