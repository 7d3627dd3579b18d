import {
  Args,
  ArgsType,
  Field,
  Float,
  GraphQLISODateTime,
  ID,
  InputType,
  Int,
  Mutation,
  ObjectType,
  Query,
  Resolver,
} from '@nestjs/graphql';
import { Database } from '#database';
import { type Page, PageArgs, PageOf } from '#graphql-api';
import { Access, Caller } from '#service';
import { type Session, signedIn } from '#service-api';
import { NamespacesService } from '../../namespaces/namespaces.service.js';
import { liveShareLinks, type ShareLinkSummary } from './share-link-store.js';
import { type NewShareLink, ShareLinksService } from './share-links.service.js';

@ObjectType({ description: 'A share link that works. Its secret is not kept.' })
class ShareLink implements ShareLinkSummary {
  @Field(() => ID, { description: 'Names it, for instance to revoke it.' })
  handle!: string;

  @Field(() => String, { description: 'The namespace that it is for.' })
  namespace!: string;

  @Field(() => String, { description: 'The object or folder that it opens at.' })
  path!: string;

  @Field(() => String, { nullable: true, description: 'Who may use it; null for anyone who has it.' })
  identity!: string | null;

  @Field(() => Boolean, { description: 'Whether they may pass it on.' })
  reshare!: boolean;

  @Field(() => String, { description: 'Who passed it on, or else whose credential it was made from.' })
  createdBy!: string;

  @Field(() => GraphQLISODateTime, { description: 'When it was made.' })
  createdAt!: Date;

  @Field(() => GraphQLISODateTime, { description: 'When it ends.' })
  expiresAt!: Date;
}

@ObjectType({ description: 'A page of share links.' })
class ShareLinkPage extends PageOf(ShareLink) {}

@ObjectType({ description: 'A share link that has just been made. Its address is shown only now.' })
class CreatedShareLink {
  @Field(() => String, { description: 'Its address.' })
  url!: string;

  @Field(() => [String], { description: 'Its address at each replica.' })
  urls!: string[];

  @Field(() => ID, { description: 'Names it, for instance to revoke it.' })
  handle!: string;

  @Field(() => GraphQLISODateTime, { description: 'When it ends.' })
  expiresAt!: Date;
}

@InputType({ description: 'A chain to store as a share link, with a proof made with its key.' })
class CreateShareLinkInput {
  @Field(() => String, { description: 'Every link of it allows `bearer`.' })
  chain!: string;

  @Field(() => Float, { description: 'When the proof was made, in Unix seconds.' })
  created!: number;

  @Field(() => String, { description: 'The proof of possession for the purpose `share CREATED`.' })
  proof!: string;

  @Field(() => String, {
    nullable: true,
    description: 'The object or `folder/` that it opens at. By default, the root.',
  })
  path?: string | null;
}

@InputType({ description: 'A link to pass on.' })
class ReshareLinkInput {
  @Field(() => String, { description: 'The end of its address.' })
  secret!: string;

  @Field(() => String, { description: 'An identity ticket of the one whom it is confined to.' })
  ticket!: string;

  @Field(() => String, { description: 'The user, group or virtual group that gets it.' })
  to!: string;

  @Field(() => Boolean, { nullable: true, description: 'Whether they may pass it on in turn.' })
  reshare?: boolean | null;

  @Field(() => Int, { nullable: true, description: 'Seconds that it lasts, at most as long as the first.' })
  ttl?: number | null;
}

@ArgsType()
class ShareLinksArgs extends PageArgs {
  @Field(() => String, { nullable: true, description: 'Only those for this namespace.' })
  namespace?: string | null;
}

const presented = (link: NewShareLink): CreatedShareLink => ({ ...link, expiresAt: new Date(link.expiresAt * 1000) });

@Resolver()
export class ShareLinksResolver {
  constructor(
    private readonly service: ShareLinksService,
    private readonly namespaces: NamespacesService,
    private readonly database: Database,
  ) {}

  @Query(() => ShareLinkPage, {
    description: "The caller's live links. Administrators, auditors and the named namespace's owners see everyone's.",
  })
  @Access(signedIn)
  async shareLinks(@Caller() session: Session, @Args() args: ShareLinksArgs): Promise<Page<ShareLink>> {
    const { namespace, subject } = await this.namespaces.ledgerView(session, args.namespace);
    return liveShareLinks(this.database, { namespace, of: subject === undefined ? undefined : { subject } }, args);
  }

  @Mutation(() => CreatedShareLink, { description: 'Stores a chain as a share link.' })
  @Access(signedIn)
  async createShareLink(
    @Args('input', { type: () => CreateShareLinkInput, description: 'The link.' }) input: CreateShareLinkInput,
  ): Promise<CreatedShareLink> {
    return presented(await this.service.create({ ...input }));
  }

  @Mutation(() => CreatedShareLink, { description: 'Passes a confined link on to someone else.' })
  @Access(signedIn)
  async reshareLink(
    @Args('input', { type: () => ReshareLinkInput, description: 'The link, and who gets it.' }) input: ReshareLinkInput,
  ): Promise<CreatedShareLink> {
    return presented(await this.service.reshare({ ...input }));
  }
}
