/** South has the storage. It never pairs with west, and knows it only through north's virtual group. */
export const [NORTH, WEST, SOUTH] = ['north.example', 'west.example', 'south.example'];
export const DOMAINS = [NORTH, WEST, SOUTH];
export const PAIRS = [
  [NORTH, SOUTH],
  [NORTH, WEST],
];
export const ADMIN = `user:admin@${SOUTH}`;

export const domainOf = (principal: string): string => principal.split(/[:@]/).at(-1);
export const shortName = (principal: string): string => principal.split(/[:@]/)[1];
export const usersOf = (domain: string): string[] => ['ann', 'bob'].map((name) => `user:${name}@${domain}`);
/** The first may be put in the second. */
export const groupsOf = (domain: string): string[] => ['lab', 'staff'].map((name) => `group:${name}@${domain}`);
export const PEOPLE = DOMAINS.flatMap(usersOf);

/** One domain's part in one virtual group. */
export interface Seat {
  vgroup: string;
  domain: string;
  /** As the owner has it. */
  status: 'out' | 'invited' | 'joined';
  /** Whether the domain itself has approved, and has not unpaired the owner since. */
  isCounted: boolean;
  contribution: Set<string>;
}

const seatsIn = (vgroup: string, domains: string[]): Seat[] =>
  domains.map((domain) => ({
    vgroup,
    domain,
    status: domain === domainOf(vgroup) ? 'joined' : 'out',
    isCounted: domain === domainOf(vgroup),
    contribution: new Set(),
  }));

export const VGROUPS = [`vgroup:science@${NORTH}`, `vgroup:guests@${SOUTH}`];

/** Who is who, and whom south believes: "Trust" in the architecture, and "Manage people, peers and virtual groups". */
export class Federation {
  readonly disabled = new Set<string>();
  readonly members = new Map(DOMAINS.flatMap(groupsOf).map((group) => [group, new Set<string>()]));
  readonly seats = [...seatsIn(VGROUPS[0], DOMAINS), ...seatsIn(VGROUPS[1], [NORTH, SOUTH])];
  private readonly pairings = new Set<string>();

  trusts(domain: string, peer: string): boolean {
    return domain === peer || this.pairings.has(`${domain} ${peer}`);
  }

  arePaired(one: string, other: string): boolean {
    return this.trusts(one, other) && this.trusts(other, one);
  }

  pair(domain: string, peer: string): void {
    this.pairings.add(`${domain} ${peer}`);
  }

  /** Takes the peer out of the domain's virtual groups, and stops counting the peer's. */
  unpair(domain: string, peer: string): void {
    this.pairings.delete(`${domain} ${peer}`);
    for (const seat of this.seats) {
      const owner = domainOf(seat.vgroup);
      if (owner === domain && seat.domain === peer) Object.assign(seat, { status: 'out', isCounted: false });
      if (owner === peer && seat.domain === domain) seat.isCounted = false;
    }
  }

  /** Whether south takes an assertion about the user at all. */
  isRecognised(user: string): boolean {
    const home = domainOf(user);
    return !this.disabled.has(user) && (this.trusts(SOUTH, home) || this.sharedSeats(home).length > 0);
  }

  /** All that south believes of a user. An introduced domain is believed about the virtual group alone. */
  principalsOf(user: string): string[] {
    if (!this.isRecognised(user)) return [];
    const home = domainOf(user);
    const atHome = [user];
    for (const group of groupsOf(home)) if (atHome.some((one) => this.members.get(group).has(one))) atHome.push(group);
    const seats = this.sharedSeats(home).filter(
      ({ isCounted, contribution }) => isCounted && atHome.some((one) => contribution.has(one)),
    );
    const byName = this.trusts(SOUTH, home) ? [...(home === SOUTH ? atHome : [user]), `domain:${home}`] : [];
    return [...byName, ...seats.map(({ vgroup }) => vgroup)];
  }

  /** The users, groups and virtual groups that south can name now. */
  nameable(): string[] {
    const all = [...PEOPLE, ...groupsOf(SOUTH), ...VGROUPS, ...VGROUPS];
    return all.filter((principal) => this.trusts(SOUTH, domainOf(principal)));
  }

  /** Those for whom a link could work now. */
  recipients(): string[] {
    const vgroups = this.sharedSeats(SOUTH).map(({ vgroup }) => vgroup);
    return this.nameable().filter((one) => (VGROUPS.includes(one) ? vgroups.includes(one) : !this.disabled.has(one)));
  }

  /** Where a certificate from an owner that south trusts lists both domains. */
  private sharedSeats(home: string): Seat[] {
    const listed = this.seats.filter(
      ({ vgroup, status }) => status === 'joined' && this.trusts(SOUTH, domainOf(vgroup)),
    );
    return listed.filter(
      ({ domain, vgroup }) => domain === home && listed.some((own) => own.domain === SOUTH && own.vgroup === vgroup),
    );
  }
}
