import { Args, ArgsType, Field, InputType, Mutation, ObjectType, Query, Resolver } from '@nestjs/graphql';
import { type Page, PageOf, SearchArgs } from '#graphql-api';
import { Access, Caller } from '#service';
import { administrator, type Session, signedIn } from '#service-api';
import { MEMBERS_ARGUMENT } from '../../directory/principals/inputs.js';
import { ApprovalsService } from './approvals.service.js';
import { InvitationsService } from './invitations.service.js';
import { type MembershipStatus, MembershipStatusEnum, VirtualGroup } from './virtual-group.entity.js';
import { VirtualGroupsService } from './virtual-groups.service.js';

const NAME = { description: "The virtual group: `NAME@OWNER`, its principal, or `NAME` for one of this domain's." };

@ObjectType({ description: 'A page of virtual groups.' })
class VirtualGroupPage extends PageOf(VirtualGroup) {}

@ArgsType()
class VirtualGroupsArgs extends SearchArgs {
  @Field(() => MembershipStatusEnum, { nullable: true, description: '`INVITED` gives the open invitations.' })
  status?: MembershipStatus | null;
}

@InputType({ description: 'A new virtual group.' })
class CreateVirtualGroupInput {
  @Field(() => String, { description: 'Up to 128 of a-z, 0-9 and `._+-`. It cannot be changed or used again.' })
  name!: string;

  @Field(() => String, { nullable: true, description: 'Shown to invited domains. Up to 4,096 characters.' })
  description?: string | null;
}

@Resolver()
export class VirtualGroupsResolver {
  constructor(
    private readonly service: VirtualGroupsService,
    private readonly invitations: InvitationsService,
    private readonly approvals: ApprovalsService,
  ) {}

  @Query(() => VirtualGroup, {
    nullable: true,
    description: 'One virtual group, or null if the caller may see none of that name.',
  })
  @Access(signedIn)
  virtualGroup(@Caller() session: Session, @Args('name', NAME) name: string): Promise<VirtualGroup | null> {
    return this.service.find(session, name);
  }

  @Query(() => VirtualGroupPage, {
    description:
      'The virtual groups that this domain owns, has joined or is invited to. A manager sees those whose contribution they manage.',
  })
  @Access(signedIn)
  virtualGroups(@Caller() session: Session, @Args() args: VirtualGroupsArgs): Promise<Page<VirtualGroup>> {
    return this.service.list(session, args, args.status);
  }

  @Mutation(() => VirtualGroup, {
    description: 'Creates a virtual group with this domain as its owner and first member.',
  })
  @Access(administrator)
  createVirtualGroup(
    @Caller() session: Session,
    @Args('input', { description: 'The new virtual group.' }) input: CreateVirtualGroupInput,
  ): Promise<VirtualGroup> {
    return this.service.create(session.user, input);
  }

  @Mutation(() => VirtualGroup, { description: 'Invites a paired domain to a virtual group that this domain owns.' })
  @Access(administrator)
  inviteDomain(
    @Caller() session: Session,
    @Args('virtualGroup', NAME) name: string,
    @Args('domain', { description: "The peer's DNS name." }) domain: string,
  ): Promise<VirtualGroup> {
    return this.invitations.invite(session.user, name, domain);
  }

  @Mutation(() => VirtualGroup, {
    description: 'Joins a virtual group that this domain is invited to. Its owner must be reachable.',
  })
  @Access(administrator)
  approveInvitation(@Caller() session: Session, @Args('virtualGroup', NAME) name: string): Promise<VirtualGroup> {
    return this.approvals.approve(session.user, name);
  }

  @Mutation(() => Boolean, { description: 'Turns an invitation down. Its owner must be reachable.' })
  @Access(administrator)
  async declineInvitation(@Caller() session: Session, @Args('virtualGroup', NAME) name: string): Promise<boolean> {
    await this.approvals.depart(session.user, name, 'decline');
    return true;
  }

  @Mutation(() => Boolean, {
    description: 'Takes this domain out, and forgets its contribution. The owner must be reachable.',
  })
  @Access(administrator)
  async leaveVirtualGroup(@Caller() session: Session, @Args('virtualGroup', NAME) name: string): Promise<boolean> {
    await this.approvals.depart(session.user, name, 'leave');
    return true;
  }

  @Mutation(() => VirtualGroup, {
    description: 'Takes a domain out, or withdraws its invitation, even if an invited group of domains holds it.',
  })
  @Access(administrator)
  removeDomain(
    @Caller() session: Session,
    @Args('virtualGroup', NAME) name: string,
    @Args('domain', { description: 'Its DNS name.' }) domain: string,
  ): Promise<VirtualGroup> {
    return this.invitations.removeDomain(session.user, name, domain);
  }

  @Mutation(() => VirtualGroup, {
    description: 'Invites the domains in a group of domains, and those that are added to it later.',
  })
  @Access(administrator)
  inviteDomainGroup(
    @Caller() session: Session,
    @Args('virtualGroup', NAME) name: string,
    @Args('domainGroup', { description: 'The name of the group of domains.' }) domainGroup: string,
  ): Promise<VirtualGroup> {
    return this.invitations.setDomainGroup(session.user, name, domainGroup, true);
  }

  @Mutation(() => VirtualGroup, {
    description: 'Takes out the domains that are in only through this group of domains.',
  })
  @Access(administrator)
  removeDomainGroup(
    @Caller() session: Session,
    @Args('virtualGroup', NAME) name: string,
    @Args('domainGroup', { description: 'The name of the group of domains.' }) domainGroup: string,
  ): Promise<VirtualGroup> {
    return this.invitations.setDomainGroup(session.user, name, domainGroup, false);
  }

  @Mutation(() => Boolean, {
    description: 'Deletes a virtual group that this domain owns. Its name is not given out again.',
  })
  @Access(administrator)
  async deleteVirtualGroup(@Caller() session: Session, @Args('virtualGroup', NAME) name: string): Promise<boolean> {
    await this.invitations.delete(session.user, name);
    return true;
  }

  @Mutation(() => VirtualGroup, {
    description:
      "Puts this domain's users and groups in, all or none. No other domain is told. For the contribution's managers and administrators.",
  })
  @Access(signedIn)
  addContribution(
    @Caller() session: Session,
    @Args('virtualGroup', NAME) name: string,
    @Args('members', MEMBERS_ARGUMENT) members: string[],
  ): Promise<VirtualGroup> {
    return this.service.contribute(session, name, members);
  }

  @Mutation(() => VirtualGroup, {
    description:
      "Takes users and groups out, and tells the domains that relied on them. For the contribution's managers and administrators.",
  })
  @Access(signedIn)
  removeContribution(
    @Caller() session: Session,
    @Args('virtualGroup', NAME) name: string,
    @Args('members', MEMBERS_ARGUMENT) members: string[],
  ): Promise<VirtualGroup> {
    return this.service.withdraw(session, name, members);
  }

  @Mutation(() => VirtualGroup, { description: "Lets users and groups change this domain's contribution." })
  @Access(administrator)
  addContributionManagers(
    @Caller() session: Session,
    @Args('virtualGroup', NAME) name: string,
    @Args('managers', MEMBERS_ARGUMENT) managers: string[],
  ): Promise<VirtualGroup> {
    return this.service.changeManagers(session.user, 'addManagers', name, managers);
  }

  @Mutation(() => VirtualGroup, { description: 'Takes that right away.' })
  @Access(administrator)
  removeContributionManagers(
    @Caller() session: Session,
    @Args('virtualGroup', NAME) name: string,
    @Args('managers', MEMBERS_ARGUMENT) managers: string[],
  ): Promise<VirtualGroup> {
    return this.service.changeManagers(session.user, 'removeManagers', name, managers);
  }
}
