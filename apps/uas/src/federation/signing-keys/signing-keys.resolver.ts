import { Args, Field, GraphQLISODateTime, ID, Mutation, ObjectType, Query, Resolver } from '@nestjs/graphql';
import { Access, Caller } from '#service';
import { administrator, administratorOrAuditor, type Session } from '#service-api';
import { OwnDomain } from '../../domain/own-domain.js';
import { SigningKeysService } from './signing-keys.service.js';

@ObjectType('SigningKey', {
  description: "A key that signs this domain's assertions, certificates and revocation lists.",
})
class SigningKeyType {
  @Field(() => ID, { description: 'The `kid` of what it signs.' })
  id!: string;

  @Field(() => GraphQLISODateTime, { description: 'When it was made and published.' })
  createdAt!: Date;

  @Field(() => GraphQLISODateTime, { description: 'When it starts to sign.' })
  signsFrom!: Date;

  @Field(() => GraphQLISODateTime, {
    nullable: true,
    description: 'When it stops being believed; null for the newest.',
  })
  retiresAt!: Date | null;
}

@Resolver()
export class SigningKeysResolver {
  constructor(
    private readonly service: SigningKeysService,
    private readonly own: OwnDomain,
  ) {}

  @Query(() => [SigningKeyType], { description: 'The signing keys that have not retired, newest first.' })
  @Access(administratorOrAuditor)
  async signingKeys(): Promise<SigningKeyType[]> {
    await this.own.reload();
    return this.own.signingKeys.map(({ kid, ...times }) => ({ id: kid, ...times }));
  }

  @Mutation(() => SigningKeyType, { description: 'Makes a new signing key. Peers need not pair again.' })
  @Access(administrator)
  async rotateSigningKey(
    @Caller() session: Session,
    @Args('immediate', {
      type: () => Boolean,
      nullable: true,
      description: 'Retires the old keys now, as after a leak, and ends what any domain issued on their word.',
    })
    immediate?: boolean | null,
  ): Promise<SigningKeyType | undefined> {
    const id = await this.service.rotate(session.user, immediate ?? false);
    return (await this.signingKeys()).find((key) => key.id === id);
  }
}
