const DAY = 86_400;
/** Credentials and links last one day or ten, so that a limit of five parts them whenever it is judged. */
export const [SHORT_LIFE, LIMIT, LONG_LIFE] = [DAY, 5 * DAY, 10 * DAY];

interface Sharing {
  links: 'ANYONE' | 'NAMED' | 'NONE';
  linkSeconds: number;
  credentialSeconds: number;
  delegation: boolean;
  confined: boolean;
}

const UNRESTRICTED: Sharing = {
  links: 'ANYONE',
  linkSeconds: 0,
  credentialSeconds: 0,
  delegation: true,
  confined: false,
};

/** "Sharing rules" in "Grant and ban". */
export class SharingRules {
  /** By namespace. The domain's defaults have none. */
  private readonly stated = new Map<string | undefined, Partial<Sharing>>();

  statedIn(namespace: string | undefined): Partial<Sharing> {
    if (!this.stated.has(namespace)) this.stated.set(namespace, {});
    return this.stated.get(namespace);
  }

  of(namespace: string): Sharing {
    return { ...UNRESTRICTED, ...this.statedIn(undefined), ...this.statedIn(namespace) };
  }

  allowsLink(namespace: string, identity: string | undefined, life: number): boolean {
    const { links, linkSeconds, confined } = this.of(namespace);
    const isForFit = links === 'ANYONE' || (links === 'NAMED' && identity !== undefined);
    return isForFit && !confined && life <= (linkSeconds || life);
  }
}
