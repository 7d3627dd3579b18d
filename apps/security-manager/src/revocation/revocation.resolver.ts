import { Args, Field, ID, Mutation, ObjectType, Resolver } from '@nestjs/graphql';
import { formatPrincipal, parseNamed, parseObjectName } from '#names';
import { Access, Caller, ServiceSettings } from '#service';
import { type Session, signedIn } from '#service-api';
import { Revoker } from '../ledger/revoker.js';
import { type Enforcement, RevocationService } from './revocation.service.js';

@ObjectType({ description: 'A revocation, which every DC that could be reached now enforces.' })
class Revocation implements Enforcement {
  @Field(() => [ID], {
    description: 'The DCs that have not confirmed it. Each enforces it as soon as it is in touch again.',
  })
  pendingDcs!: string[];
}

@Resolver()
export class RevocationResolver {
  constructor(
    private readonly service: RevocationService,
    private readonly revoker: Revoker,
    private readonly settings: ServiceSettings,
  ) {}

  @Mutation(() => Revocation, {
    description:
      "Revokes one link and all below it. For the namespace's owners, administrators, and whoever answers for it.",
  })
  @Access(signedIn)
  revokeLink(
    @Caller() session: Session,
    @Args('handle', { type: () => ID, nullable: true, description: 'The handle of a link that is known here.' })
    handle?: string | null,
    @Args('chain', { type: () => String, nullable: true, description: 'Or the chain that ends in it.' })
    chain?: string | null,
    @Args('secret', { type: () => String, nullable: true, description: "Or a share link's secret." })
    secret?: string | null,
  ): Promise<Revocation> {
    return this.service.bySession(session, { handle, chain, secret });
  }

  @Mutation(() => Revocation, {
    description:
      "Shuts every credential issued until now out of one object, or a folder and all in it. For the namespace's owners and administrators.",
  })
  @Access(signedIn)
  revokeObject(
    @Caller() session: Session,
    @Args('namespace', { type: () => String, description: 'The namespace, short or in full.' }) namespace: string,
    @Args('object', { type: () => String, description: "The object's name, or the folder's with its final `/`." })
    object: string,
  ): Promise<Revocation> {
    return this.service.atPath(session, namespace, parseObjectName(object));
  }

  @Mutation(() => Revocation, {
    description:
      'Revokes all that was issued to a user until now. They can get new credentials unless they are banned.',
  })
  @Access(signedIn)
  revokeSubject(
    @Caller() session: Session,
    @Args('subject', { type: () => String, description: 'The user.' }) subject: string,
    @Args('namespace', {
      type: () => String,
      nullable: true,
      description:
        'One that the caller manages. By default all, which is for administrators and for users about themselves.',
    })
    namespace?: string | null,
  ): Promise<Revocation> {
    const user = formatPrincipal(parseNamed('user', subject, this.settings.domain));
    if (namespace == null) return this.service.everywhere(session, user);
    return this.service.inNamespace(session, namespace, (tx, found) =>
      this.revoker.raiseFloor(tx, session.user, found, 'subject', user),
    );
  }

  @Mutation(() => Revocation, {
    description: "Revokes every credential issued until now. For the namespace's owners and administrators.",
  })
  @Access(signedIn)
  revokeNamespace(
    @Caller() session: Session,
    @Args('namespace', { type: () => String, description: 'The namespace, short or in full.' }) namespace: string,
  ): Promise<Revocation> {
    return this.service.inNamespace(session, namespace, (tx, found) =>
      this.revoker.revokeNamespace(tx, session.user, found),
    );
  }

  @Mutation(() => Revocation, {
    description:
      "Makes new credentials with a new key. The old one lasts as long as its credentials do. For the namespace's owners and administrators.",
  })
  @Access(signedIn)
  rotateNamespaceKey(
    @Caller() session: Session,
    @Args('namespace', { type: () => String, description: 'The namespace, short or in full.' }) namespace: string,
    @Args('immediate', {
      type: () => Boolean,
      nullable: true,
      description: 'Retires the old keys now, which revokes their credentials.',
    })
    immediate?: boolean | null,
  ): Promise<Revocation> {
    return this.service.inNamespace(session, namespace, (tx, found) =>
      this.revoker.rotateKey(tx, session.user, found, immediate ?? false),
    );
  }
}
