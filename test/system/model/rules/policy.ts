import { ADMIN, domainOf, type Federation } from './federation.js';
import { OPS, type Rights, rightsOf, type Rule, union, withUndo } from './rights.js';
import { SharingRules } from './sharing-rules.js';

export const NAMESPACES = ['one', 'two'];

export interface Grant extends Rule {
  id: string;
  namespace: string;
  principal: string;
}

interface Ban {
  id: string;
  principal: string;
  /** Without one, it is from all. */
  namespace?: string;
}

/** Who may do what by policy: "Grant and ban". */
export class Policy {
  readonly grants = new Set<Grant>();
  readonly bans = new Set<Ban>();
  readonly sharing = new SharingRules();
  readonly owners = new Map(NAMESPACES.map((namespace) => [namespace, [ADMIN]]));

  constructor(private readonly federation: Federation) {}

  isBanned(user: string, namespace: string | undefined): boolean {
    return [...this.bans].some(
      (ban) => [user, `domain:${domainOf(user)}`].includes(ban.principal) && (ban.namespace ?? namespace) === namespace,
    );
  }

  grantsTo(principals: string[], namespace: string): Grant[] {
    return [...this.grants].filter((grant) => grant.namespace === namespace && principals.includes(grant.principal));
  }

  isOwner(principals: string[], namespace: string): boolean {
    return this.owners.get(namespace).some((owner) => principals.includes(owner));
  }

  /** An owner may do everything, and grants only add. */
  grantedTo(principals: string[], namespace: string): Rights {
    if (this.isOwner(principals, namespace)) return rightsOf(OPS);
    return withUndo(union(this.grantsTo(principals, namespace).map(({ ops, objects }) => rightsOf(ops, objects))));
  }

  /** As whom a user counts in a namespace. A ban comes before everything. */
  principalsIn(user: string, namespace: string): string[] {
    if (!this.federation.isRecognised(user) || this.isBanned(user, namespace)) return [];
    return [...this.federation.principalsOf(user), 'public'];
  }

  /** Nothing has been said against the user, but their domain is no longer known. */
  isStranger(user: string, namespace: string): boolean {
    const { federation } = this;
    return !federation.isRecognised(user) && !federation.disabled.has(user) && !this.isBanned(user, namespace);
  }

  rightsOf(user: string, namespace: string): Rights {
    return this.grantedTo(this.principalsIn(user, namespace), namespace);
  }

  /** Whether a user may use what is confined to `identity`. */
  admits(user: string, identity: string, namespace: string): boolean {
    return this.principalsIn(user, namespace).includes(identity);
  }

  mayDelegate(principals: string[], namespace: string): boolean {
    return this.sharing.of(namespace).delegation || this.isOwner(principals, namespace);
  }

  mayManage(user: string, namespace: string | undefined): boolean {
    return user === ADMIN || (namespace !== undefined && this.isOwner(this.principalsIn(user, namespace), namespace));
  }

  /** Differs whenever a user's identity ticket could. */
  standingOf(user: string): string {
    return JSON.stringify([this.isBanned(user, undefined), NAMESPACES.map((one) => this.principalsIn(user, one))]);
  }
}
