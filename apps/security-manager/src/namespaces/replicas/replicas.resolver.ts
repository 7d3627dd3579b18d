import { Args, Context, Float, Int, Mutation, Parent, ResolveField, Resolver } from '@nestjs/graphql';
import { z } from 'zod';
import { type NewChange, recordChange } from '#audit/journal';
import { Database, Transaction } from '#database';
import { batched, type RequestContext } from '#graphql-api';
import { validate } from '#problem';
import { Access, Caller } from '#service';
import { administrator, type Session, signedIn } from '#service-api';
import { DcProcesses } from '../../storage/dcs/dc-processes.js';
import { parseDcId } from '../../storage/dcs/dcs.service.js';
import { PLACEMENT_LOCK } from '../../storage/placement/bulletin.js';
import { Placements } from '../../storage/placement/placements.js';
import { ReplicaChanges } from '../../storage/placement/replica-changes.js';
import { Namespace } from '../namespace.entity.js';
import { NamespacesService, type Which } from '../namespaces.service.js';
import { replicasOf, ReplicaType } from './replica.type.js';

@Resolver(() => Namespace)
export class ReplicasResolver {
  private readonly replicasOf: (context: RequestContext, namespace: string) => Promise<ReplicaType[]>;

  constructor(
    private readonly database: Database,
    private readonly changes: ReplicaChanges,
    private readonly placements: Placements,
    private readonly namespaces: NamespacesService,
    private readonly processes: DcProcesses,
  ) {
    this.replicasOf = batched((names: readonly string[]) => replicasOf(database, names));
  }

  @Mutation(() => Namespace, {
    description: 'Says which DCs are to hold a namespace. New ones fill and old ones drain in the background.',
  })
  @Access(administrator)
  placeNamespace(
    @Caller() session: Session,
    @Args('namespace', { type: () => String, description: 'The namespace, short or in full.' }) namespace: string,
    @Args('dcs', { type: () => [String], description: 'All that are to hold it.' }) dcs: string[],
    @Args('force', {
      type: () => Boolean,
      nullable: true,
      description: 'Does not wait for the others to have everything. For a DC that is lost for good.',
    })
    force?: boolean | null,
    @Args('acceptLoss', {
      type: () => Boolean,
      nullable: true,
      description: 'With `force`: even if no replica that stays has ever had everything.',
    })
    acceptLoss?: boolean | null,
  ): Promise<Namespace> {
    const ids = dcs.map(parseDcId);
    return this.change(
      session,
      namespace,
      { action: 'namespace.place', details: { dcs: ids, force, acceptLoss } },
      (tx, name) => this.changes.place(tx, name, ids, { force, acceptLoss }),
      'or deleted',
    );
  }

  @Mutation(() => Namespace, { description: 'Limits the bytes that each replica accepts.' })
  @Access(administrator)
  async setNamespaceQuota(
    @Caller() session: Session,
    @Args('namespace', { type: () => String, description: 'The namespace, short or in full.' }) namespace: string,
    @Args('bytes', { type: () => Float, nullable: true, description: 'The limit, or null for none.' })
    bytes?: number | null,
  ): Promise<Namespace> {
    const quotaBytes = validate(z.int().nonnegative().nullable(), bytes ?? null, '"bytes"');
    return this.change(
      session,
      namespace,
      { action: 'namespace.setQuota', details: { bytes: quotaBytes } },
      async (tx, name) => {
        await tx.lock(PLACEMENT_LOCK, 'shared');
        await tx.manager.update(Namespace, { name }, { quotaBytes });
        await this.placements.announce(tx, name);
      },
    );
  }

  @Mutation(() => Namespace, { description: 'Says how many DCs must have a change before it is acknowledged.' })
  @Access(administrator)
  async setNamespaceCopies(
    @Caller() session: Session,
    @Args('namespace', { type: () => String, description: 'The namespace, short or in full.' }) namespace: string,
    @Args('copies', { type: () => Int, description: 'From 1 to the number of its DCs.' }) given: number,
  ): Promise<Namespace> {
    const copies = validate(z.int().min(1), given, '"copies"');
    return this.change(session, namespace, { action: 'namespace.setCopies', details: { copies } }, (tx, name) =>
      this.changes.setCopies(tx, name, copies),
    );
  }

  @Mutation(() => Namespace, {
    description:
      'Says for how long what is deleted or overwritten from now on is kept. For its owners and administrators.',
  })
  @Access(signedIn)
  async setNamespaceTrash(
    @Caller() session: Session,
    @Args('namespace', { type: () => String, description: 'The namespace, short or in full.' }) namespace: string,
    @Args('days', { type: () => Int, description: 'Up to 3,650, or 0 to keep nothing.' }) days: number,
  ): Promise<Namespace> {
    const trashDays = validate(z.int().min(0).max(3650), days, '"days"');
    return this.change(session, namespace, { action: 'namespace.setTrash', details: { days } }, async (tx, name) => {
      await tx.lock(PLACEMENT_LOCK, 'shared');
      await tx.manager.update(Namespace, { name }, { trashDays });
      await this.placements.announce(tx, name);
    });
  }

  @ResolveField(() => [ReplicaType], { description: 'Its copies, and how far each has come.' })
  @Access(signedIn)
  replicas(@Parent() namespace: Namespace, @Context() context: RequestContext): Promise<ReplicaType[]> {
    return this.replicasOf(context, namespace.name);
  }

  private async change(
    session: Session,
    text: string,
    record: Pick<NewChange, 'action' | 'details'>,
    work: (tx: Transaction, name: string) => Promise<void>,
    which?: Which,
  ): Promise<Namespace> {
    const name = this.namespaces.fullName(text);
    await this.namespaces.require(session, 'manage', name, which);
    await this.database.transaction(async (tx) => {
      await recordChange(tx, { ...record, actor: session.user, target: name });
      await work(tx, name);
    });
    await this.processes.pendingFor([name]);
    return this.database.manager.findOneOrFail(Namespace, { where: { name }, withDeleted: true });
  }
}
