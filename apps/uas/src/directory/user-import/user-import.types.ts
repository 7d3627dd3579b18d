import { Field, InputType, Int, ObjectType } from '@nestjs/graphql';

@InputType({ description: 'One user to import. What is left out stays as it is.' })
export class ImportedUserInput {
  @Field(() => Int, { nullable: true, description: 'What errors call this row. By default its place, from 1.' })
  row?: number | null;

  @Field(() => String, { description: 'The name to sign in with.' })
  name!: string;

  @Field(() => String, { nullable: true, description: 'The name to show to people.' })
  displayName?: string | null;

  @Field(() => String, { nullable: true, description: 'The email address.' })
  email?: string | null;

  @Field(() => [String], { nullable: true, description: 'Groups to put the user in. Missing ones are created.' })
  groups?: string[] | null;

  @Field(() => [String], {
    nullable: true,
    description: 'Roles to add, in any letter case. They are text, so that a wrong one is reported with its row.',
  })
  roles?: string[] | null;

  @Field(() => String, { nullable: true, description: 'Used only if the user is new.' })
  password?: string | null;
}

@InputType({ description: 'Users to import.' })
export class ImportUsersInput {
  @Field(() => [ImportedUserInput], { description: 'Up to 100,000 users, each once.' })
  users!: ImportedUserInput[];

  @Field(() => Boolean, { nullable: true, description: 'Say what would change, and change nothing.' })
  dryRun?: boolean | null;
}

@ObjectType({ description: 'Something wrong with one row of an import.' })
export class UserImportError {
  @Field(() => Int, { description: 'The row.' })
  row!: number;

  @Field(() => String, { description: 'The cause and the cure.' })
  message!: string;
}

@ObjectType({ description: 'What an import changed, or in a dry run would change.' })
export class UserImport {
  @Field(() => [UserImportError], { description: 'Every error, by row. If there is one, nothing was changed.' })
  errors!: UserImportError[];

  @Field(() => Int, { description: 'How many users are new.' })
  usersCreated!: number;

  @Field(() => Int, { description: 'How many existing users got a display name, an address, a role or a group.' })
  usersUpdated!: number;

  @Field(() => Int, { description: 'How many users were already as given.' })
  usersUnchanged!: number;

  @Field(() => [String], { description: 'The names of the new groups.' })
  groupsCreated!: string[];

  @Field(() => Int, { description: 'How many times a user was put in a group.' })
  membershipsAdded!: number;
}
