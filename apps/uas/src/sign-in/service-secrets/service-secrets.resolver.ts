import {
  Args,
  Context,
  Field,
  GraphQLISODateTime,
  ID,
  InputType,
  Mutation,
  ObjectType,
  Parent,
  ResolveField,
  Resolver,
} from '@nestjs/graphql';
import { Database } from '#database';
import { type Page, PageOf, type RequestContext, SearchArgs } from '#graphql-api';
import { Access, Caller, ServiceSettings } from '#service';
import { administrator, type Session, signedIn } from '#service-api';
import { principalOf, USER_ARGUMENT } from '../../directory/principals/inputs.js';
import { type RelatedPages, relatedPages } from '../../directory/principals/related-pages.js';
import { User } from '../../directory/users/user.entity.js';
import { ServiceSecret } from './service-secret.entity.js';
import { ServiceSecretsService } from './service-secrets.service.js';

@ObjectType({ description: "A page of a service account's secrets." })
class ServiceSecretPage extends PageOf(ServiceSecret) {}

@ObjectType({ description: 'A secret that has just been made.' })
class NewServiceSecret extends ServiceSecret {
  @Field(() => String, { description: 'Given as the password to sign in. It is shown only now.' })
  secret!: string;
}

@InputType({ description: 'A new secret.' })
class CreateServiceSecretInput {
  @Field(() => String, { nullable: true, description: 'Where it will be used.' })
  description?: string | null;

  @Field(() => GraphQLISODateTime, { nullable: true, description: 'When it stops working. Never, if left out.' })
  expiresAt?: Date | null;
}

const SECRETS = `
  SELECT id::text AS key, id, description, created_at AS "createdAt", expires_at AS "expiresAt"
  FROM service_secrets WHERE user_principal = asked.parent`;

@Resolver(() => User)
export class ServiceSecretsResolver {
  private readonly secretsOf: RelatedPages<ServiceSecret>;

  constructor(
    private readonly service: ServiceSecretsService,
    private readonly settings: ServiceSettings,
    database: Database,
  ) {
    this.secretsOf = relatedPages<ServiceSecret & { key: string }>(database, SECRETS);
  }

  @Mutation(() => NewServiceSecret, { description: 'Makes a secret for a service account, which may have several.' })
  @Access(administrator)
  createServiceSecret(
    @Caller() session: Session,
    @Args('user', USER_ARGUMENT) user: string,
    @Args('input', { type: () => CreateServiceSecretInput, nullable: true, description: 'Its particulars.' })
    input?: CreateServiceSecretInput | null,
  ): Promise<NewServiceSecret> {
    return this.service.create(session.user, principalOf('user', user, this.settings.domain), input ?? {});
  }

  @Mutation(() => Boolean, { description: 'Deletes a secret, and ends the sessions that began with it.' })
  @Access(administrator)
  async deleteServiceSecret(
    @Caller() session: Session,
    @Args('user', USER_ARGUMENT) user: string,
    @Args('id', { type: () => ID, description: "The secret's id." }) id: string,
  ): Promise<boolean> {
    await this.service.delete(session.user, principalOf('user', user, this.settings.domain), id);
    return true;
  }

  @ResolveField(() => ServiceSecretPage, { description: 'The secrets of a service account.' })
  @Access(signedIn)
  secrets(
    @Parent() user: User,
    @Args() args: SearchArgs,
    @Context() context: RequestContext,
  ): Promise<Page<ServiceSecret>> {
    return this.secretsOf(context, user.principal, args);
  }
}
