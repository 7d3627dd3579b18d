import { Args, Field, InputType, Mutation, ObjectType, Parent, Query, ResolveField, Resolver } from '@nestjs/graphql';
import { type Page, PageOf, SearchArgs } from '#graphql-api';
import { Access, Caller } from '#service';
import { administrator, administratorOrAuditor, type Session } from '#service-api';
import { PeerHealth, type PeerStatus, PeerStatusEnum } from './peer-health.js';
import { Peer } from './peer.entity.js';
import { PeersService } from './peers.service.js';

@ObjectType({ description: 'A page of peers.' })
class PeerPage extends PageOf(Peer) {}

@InputType({ description: 'A domain to pair with.' })
class PairPeerInput {
  @Field(() => String, { description: 'Its DNS name.' })
  domain!: string;

  @Field(() => String, { description: 'Where its UAS is.' })
  url!: string;

  @Field(() => String, { description: 'The fingerprint of its root key, as its administrator gave it to you.' })
  fingerprint!: string;
}

const DOMAIN = { description: "The peer's DNS name." };

@Resolver(() => Peer)
export class PeersResolver {
  constructor(
    private readonly service: PeersService,
    private readonly health: PeerHealth,
  ) {}

  @Query(() => Peer, { nullable: true, description: 'One peer, or null if that domain is not paired.' })
  @Access(administratorOrAuditor)
  peer(@Args('name', { description: 'Its DNS name.' }) name: string): Promise<Peer | null> {
    return this.service.find(name);
  }

  @Query(() => PeerPage, { description: 'The paired domains, by name.' })
  @Access(administratorOrAuditor)
  peers(@Args() args: SearchArgs): Promise<Page<Peer>> {
    return this.service.list(args);
  }

  @Mutation(() => Peer, {
    description: 'Trusts another domain, whose administrator does the same. Repeat it to change the address.',
  })
  @Access(administrator)
  pairPeer(
    @Caller() session: Session,
    @Args('input', { description: 'The other domain.' }) input: PairPeerInput,
  ): Promise<Peer> {
    return this.service.pair(session.user, input);
  }

  @Mutation(() => Peer, { description: "Trusts a peer's new root key. Its virtual groups must be joined again." })
  @Access(administrator)
  confirmPeerKey(
    @Caller() session: Session,
    @Args('domain', DOMAIN) domain: string,
    @Args('fingerprint', { description: 'The new one, as its administrator gave it to you.' }) fingerprint: string,
  ): Promise<Peer> {
    return this.service.confirmKey(session.user, domain, fingerprint);
  }

  @Mutation(() => Boolean, {
    description: "Stops trusting a domain, takes it out of this domain's virtual groups, and stops counting its own.",
  })
  @Access(administrator)
  async unpairPeer(@Caller() session: Session, @Args('domain', DOMAIN) domain: string): Promise<boolean> {
    await this.service.unpair(session.user, domain);
    return true;
  }

  @ResolveField(() => PeerStatusEnum, { description: 'How it answers now. Asking for this calls the peer.' })
  @Access(administratorOrAuditor)
  async status(@Parent() peer: Peer): Promise<PeerStatus> {
    return (await this.health.of(peer)).status;
  }

  @ResolveField(() => String, { nullable: true, description: 'What is wrong and what to do, unless it is reachable.' })
  @Access(administratorOrAuditor)
  async problem(@Parent() peer: Peer): Promise<string | null> {
    return (await this.health.of(peer)).problem;
  }
}
