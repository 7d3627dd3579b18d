import type { Policy } from './policy.js';
import { covers, type Rights } from './rights.js';

/** What a credential or link is made with. */
type Terms = Omit<
  Held,
  'name' | 'parent' | 'isKnown' | 'isRevoked' | 'shutOut' | 'lost' | 'chain' | 'root' | 'isLive' | 'usable' | 'makers'
>;

/** A credential or share link: the last link of a chain. */
export class Held {
  declare readonly namespace: string;
  /** To whom the first link was issued. */
  declare readonly user: string;
  /** What all of its links allow. */
  declare readonly rights: Rights;
  declare readonly handle: string;
  /** In seconds, as it was made. */
  declare readonly life: number;
  declare readonly isFinal?: boolean;
  /** What is shown to a door: a credential, or a share link's secret. */
  declare readonly credential?: { chain: string; key: string };
  declare readonly secret?: string;
  /** Where a share link opens. */
  declare readonly path?: string;
  /** The one file that it is a link to. */
  declare readonly fileId?: number;
  declare readonly identity?: string;
  declare readonly reshare?: boolean;
  /** Who passed it on, and what they proved to be. */
  declare readonly passed?: { by: string; as: string };
  /** On a first link: what was believed of its user then. A group that they enter later is no reason for it. */
  declare readonly believed?: string[];
  /** Rights that relabelling must not change: its user's, and those of each link. */
  declare readonly guards: Rights[];
  /** Whether a rule behind it selects by metadata, even one that adds nothing. */
  declare readonly mentionsLabel: boolean;

  /** Whether the Security Manager has been told of it. */
  isKnown = false;
  isRevoked = false;
  /** On a first link: the objects that have been revoked since it was issued. */
  shutOut: Rights = 0n;
  /** On a first link: what its user has at some time ceased to be. */
  readonly lost = new Set<string>();

  constructor(
    readonly name: string,
    terms: Terms,
    readonly parent?: Held,
  ) {
    Object.assign(this, terms);
  }

  /** From the first link down to itself. */
  get chain(): Held[] {
    return [...(this.parent?.chain ?? []), this];
  }

  get root(): Held {
    return this.chain[0];
  }

  get isLive(): boolean {
    return this.chain.every(({ isRevoked }) => !isRevoked);
  }

  /** What it can do now. */
  get usable(): Rights {
    return this.isLive ? this.rights & ~this.root.shutOut : 0n;
  }

  /** The user that it was issued to, and those who passed it on. */
  get makers(): string[] {
    return [this.user, ...this.chain.flatMap(({ passed }) => passed?.by ?? [])];
  }
}

const DEAD_KEPT = 8;

/** All that has been minted, delegated and shared: "Share and revoke", and the fifth law. */
export class Holdings {
  /** As of the last review. */
  live: Held[] = [];
  /** The latest to end, which must stay ended. */
  dead: Held[] = [];
  private made = 0;

  constructor(private readonly policy: Policy) {}

  get all(): Held[] {
    return [...this.live, ...this.dead];
  }

  add(terms: Terms, parent?: Held): Held {
    const held = new Held(`${terms.secret ? 'link' : 'credential'} ${++this.made}`, terms, parent);
    this.live.push(held);
    return held;
  }

  /** A link below `parent` is what that is, unless `terms` say otherwise. */
  addBelow(parent: Held, terms: Partial<Terms> & Pick<Terms, 'handle'>): Held {
    const { namespace, user, rights, life, identity, fileId, guards, mentionsLabel } = parent;
    return this.add({ namespace, user, rights, life, identity, fileId, guards, mentionsLabel, ...terms }, parent);
  }

  /** A link that a user passed on counts as issued to them. */
  endIssuedTo(user: string, namespace?: string): void {
    for (const held of this.live)
      held.isRevoked ||= (held.passed?.by ?? held.user) === user && (namespace ?? held.namespace) === held.namespace;
  }

  /**
   * The credentials that have their reasons only by a membership that went and came back, that were minted with guarding
   * rules which may have lost theirs, or that give a stranger only what is public. The manual lets these stand or fall.
   */
  doubtful(): Held[] {
    return this.live.filter((held) => {
      if (held.parent || held.isRevoked) return false;
      if (this.policy.isStranger(held.user, held.namespace))
        return covers(this.policy.grantedTo(['public'], held.namespace), held.rights);
      if (!this.hasReasons(held)) return false;
      const now = this.stillBelieved(held);
      for (const principal of held.believed) if (!now.includes(principal)) held.lost.add(principal);
      const unbroken = now.filter((principal) => !held.lost.has(principal));
      const isGuarded = held.credential.chain.includes('.');
      return !covers(this.policy.grantedTo(unbroken, held.namespace), isGuarded ? held.guards[0] : held.rights);
    });
  }

  /** Revokes what has lost its reasons, and gives all that has ended since the last review. */
  review(): Held[] {
    for (const held of this.live) held.isRevoked ||= !this.hasReasons(held) || !this.complies(held);
    const ended = this.live.filter(({ isLive }) => !isLive);
    this.live = this.live.filter(({ isLive }) => isLive);
    this.dead = [...this.dead, ...ended].slice(-DEAD_KEPT);
    return ended;
  }

  private complies(held: Held): boolean {
    const [{ policy }, { parent, secret, user, namespace, identity, life, isFinal }] = [this, held];
    if (secret) return policy.sharing.allowsLink(namespace, identity, life);
    if (parent) return true;
    const { confined, credentialSeconds } = policy.sharing.of(namespace);
    const isHeldBack =
      (isFinal || policy.mayDelegate(this.stillBelieved(held), namespace)) && (!confined || identity === user);
    return isHeldBack && life <= (credentialSeconds || life);
  }

  private hasReasons(held: Held): boolean {
    const { parent, passed, namespace, rights } = held;
    if (passed) return this.policy.admits(passed.by, passed.as, namespace);
    return parent !== undefined || covers(this.policy.grantedTo(this.stillBelieved(held), namespace), rights);
  }

  private stillBelieved({ user, namespace, believed }: Held): string[] {
    return this.policy.principalsIn(user, namespace).filter((principal) => believed.includes(principal));
  }
}
