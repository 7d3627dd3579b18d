import { Args, Int, Mutation, Resolver } from '@nestjs/graphql';
import { Access, Caller } from '#service';
import { type Session, signedIn } from '#service-api';
import { Namespace } from '../namespace.entity.js';
import { Deletions, GRACE_DAYS } from './deletions.js';

@Resolver(() => Namespace)
export class DeletionResolver {
  constructor(private readonly deletions: Deletions) {}

  @Mutation(() => Namespace, {
    description:
      'Stops serving a namespace now, and erases it after a grace period. For its owners and administrators.',
  })
  @Access(signedIn)
  deleteNamespace(
    @Caller() session: Session,
    @Args('namespace', { type: () => String, description: 'The namespace, short or in full.' }) namespace: string,
    @Args('confirm', { type: () => String, description: 'Its name again.' }) confirm: string,
    @Args('graceDays', {
      type: () => Int,
      nullable: true,
      description: `From ${GRACE_DAYS.least} to ${GRACE_DAYS.most}; by default ${GRACE_DAYS.usual}.`,
    })
    graceDays?: number | null,
  ): Promise<Namespace> {
    return this.deletions.delete(session, namespace, confirm, graceDays);
  }

  @Mutation(() => Namespace, {
    description: 'Brings back a deleted namespace that has not been erased. For its owners and administrators.',
  })
  @Access(signedIn)
  undeleteNamespace(
    @Caller() session: Session,
    @Args('namespace', { type: () => String, description: 'The namespace, short or in full.' }) namespace: string,
  ): Promise<Namespace> {
    return this.deletions.undelete(session, namespace);
  }
}
