import { Args, ArgsType, Field, Mutation, ObjectType, Query, registerEnumType, Resolver } from '@nestjs/graphql';
import { recordChange } from '#audit/journal';
import { Database } from '#database';
import { parseDomain } from '#names';
import { Access, Caller } from '#service';
import { administrator, type DisclosureLevel, type Session, signedIn } from '#service-api';

const DisclosureLevelEnum = { NAMES: 'names', COUNT: 'count', NOTHING: 'nothing' } satisfies Record<
  string,
  DisclosureLevel
>;

registerEnumType(DisclosureLevelEnum, {
  name: 'DisclosureLevel',
  description: "What another domain's access report is told of this domain's members.",
  valuesMap: {
    NAMES: { description: 'Their user names, and the groups through which they are members.' },
    COUNT: { description: 'How many they are.' },
    NOTHING: { description: 'Nothing.' },
  },
});

@ObjectType({ description: 'What is disclosed to a domain.' })
class DisclosureSetting {
  @Field(() => String, { nullable: true, description: 'The domain, or null for all that have no setting.' }) domain!:
    string | null;
  @Field(() => DisclosureLevelEnum, { description: 'What it is told.' }) level!: DisclosureLevel;
}

@ArgsType()
class SetDisclosureArgs {
  @Field(() => DisclosureLevelEnum, { nullable: true, description: "Null removes a domain's own setting." })
  level?: DisclosureLevel | null;
  @Field(() => String, { nullable: true, description: 'By default, all that have no setting.' }) domain?: string | null;
}

@Resolver()
export class DisclosureResolver {
  constructor(private readonly database: Database) {}

  @Query(() => [DisclosureSetting], {
    description: "What other domains' access reports are told of this domain's members.",
  })
  @Access(signedIn)
  disclosures(): Promise<DisclosureSetting[]> {
    return this.database.rows(`SELECT nullif(audience, '') AS domain, level FROM disclosures ORDER BY audience`);
  }

  @Mutation(() => [DisclosureSetting], { description: 'Sets what is disclosed, and gives all settings.' })
  @Access(administrator)
  async setDisclosure(
    @Caller() session: Session,
    @Args() { level, domain }: SetDisclosureArgs,
  ): Promise<DisclosureSetting[]> {
    const audience = domain == null ? '' : parseDomain(domain);
    const chosen = level ?? (audience === '' ? 'count' : null);
    await this.database.transaction(async (tx) => {
      if (chosen === null) await tx.rows('DELETE FROM disclosures WHERE audience = $1', [audience]);
      else
        await tx.rows('INSERT INTO disclosures VALUES ($1, $2) ON CONFLICT (audience) DO UPDATE SET level = $2', [
          audience,
          chosen,
        ]);
      await recordChange(tx, {
        actor: session.user,
        action: 'disclosure.set',
        target: audience === '' ? 'default' : `domain:${audience}`,
        details: { level: chosen },
      });
    });
    return this.disclosures();
  }
}
