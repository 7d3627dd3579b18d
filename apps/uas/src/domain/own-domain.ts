import { createHmac } from 'node:crypto';
import type { Database } from '#database';
import {
  DESCRIPTOR,
  type Descriptor,
  DOMAIN_TOKEN,
  type DomainRef,
  fingerprintOf,
  refuse,
  type Services,
  signStatement,
  type StatementClaims,
  type StatementKind,
  unixNow,
  unsafeReadStatement,
  verifyStatement,
} from '#federation';
import type { Vault } from '#secrets';
import type { ServiceSettings } from '#service';
import { UasConfiguration } from '../settings/options.js';
import { type DomainKey, ensureDomainKeys, type LeakedKeys, readDomainKeys, readLeakedKeys } from './domain-keys.js';

export type PublishedDescriptor = Pick<Descriptor, 'rootKey' | 'keys' | 'services' | 'tlsCa'> & {
  name: string;
  fingerprint: string;
  signed: string;
};

/** This domain as others know it, and its voice. Private keys do not leave this class. */
export class OwnDomain {
  readonly name: string;
  private readonly receiptKey: Buffer;
  private keys: DomainKey[] = [];
  private reloading: Promise<unknown> = Promise.resolve();

  constructor(
    readonly ref: DomainRef,
    readonly services: Services,
    readonly tlsCa: string | undefined,
    private readonly root: DomainKey,
    private readonly readKeys: () => Promise<DomainKey[]>,
    private readonly readLeaked: () => Promise<LeakedKeys>,
  ) {
    this.name = ref.name;
    this.receiptKey = createHmac('sha256', root.privateKey.export({ format: 'der', type: 'pkcs8' }))
      .update('receipts')
      .digest();
  }

  static async open(
    { domain, url, services }: ServiceSettings,
    database: Database,
    vault: Vault,
    { ca }: UasConfiguration,
  ): Promise<OwnDomain> {
    await ensureDomainKeys(database, vault, domain);
    const readKeys = (): Promise<DomainKey[]> => readDomainKeys(database, vault);
    const root = (await readKeys()).find(({ purpose }) => purpose === 'root');
    if (!root) throw new Error('The domain has no root key.');
    const ref = { name: domain, fingerprint: await fingerprintOf(root.publicKey), url };
    const own = new OwnDomain(ref, { ...services, uas: url }, ca?.certificate, root, readKeys, () =>
      readLeakedKeys(database),
    );
    await own.reload();
    return own;
  }

  /** Learns of a rotation. Reloads take turns, so that a slow one cannot bring back what a later one dropped. */
  reload(): Promise<void> {
    const reloaded = this.reloading.then(async () => {
      this.keys = (await this.readKeys()).filter(({ purpose }) => purpose === 'signing');
    });
    this.reloading = reloaded.catch(() => undefined);
    return reloaded;
  }

  get signingKeys(): Pick<DomainKey, 'kid' | 'createdAt' | 'signsFrom' | 'retiresAt'>[] {
    return this.keys.map(({ kid, createdAt, signsFrom, retiresAt }) => ({ kid, createdAt, signsFrom, retiresAt }));
  }

  get signingKid(): string {
    return this.signingKey().kid;
  }

  private signingKey(): DomainKey {
    const key = this.keys.find(({ started }) => started);
    if (!key) throw new Error('The domain has no signing key.');
    return key;
  }

  /** The claims that every statement has, for one that starts now. */
  lasting(seconds: number): StatementClaims {
    const iat = unixNow();
    return { iss: this.name, iat, exp: iat + seconds };
  }

  sign<Claims extends StatementClaims>(kind: StatementKind<Claims>, claims: Claims): Promise<string> {
    return signStatement(kind, claims, this.signingKey());
  }

  /** The claims of a statement that this domain signed for itself. */
  async verify<Claims extends StatementClaims>(kind: StatementKind<Claims>, jwt: string): Promise<Claims> {
    const { kid } = unsafeReadStatement(kind, jwt);
    if (!this.keys.some((key) => key.kid === kid)) await this.reload();
    const key = this.keys.find((one) => one.kid === kid);
    if (!key) throw refuse(kind, `was not signed by a current key of ${this.name}`);
    return verifyStatement(kind, jwt, key.publicKey, { issuer: this.name, audience: this.name });
  }

  /** The same in every assertion about the user for the audience, whichever key signs it. */
  receiptFor(user: string, audience: string): string {
    return createHmac('sha256', this.receiptKey).update(`${user} ${audience}`).digest('base64url');
  }

  async tokenFor(audience: string): Promise<{ token: string; exp: number }> {
    const claims = { ...this.lasting(DOMAIN_TOKEN.maxLifetimeSeconds), aud: audience };
    return { token: await this.sign(DOMAIN_TOKEN, claims), exp: claims.exp };
  }

  async descriptor(): Promise<PublishedDescriptor> {
    // Another process may be signing with a new key already.
    await this.reload();
    const content = {
      rootKey: this.root.publicKey,
      keys: this.keys.map(({ publicKey, kid }) => ({ ...publicKey, kid })),
      services: this.services,
      tlsCa: this.tlsCa,
    };
    // Read second, so that a descriptor with the new key names the leaked ones.
    const leakedKeys = await this.readLeaked();
    const claims = {
      ...this.lasting(DESCRIPTOR.maxLifetimeSeconds),
      ...content,
      ...(leakedKeys.length > 0 && { leakedKeys }),
    };
    const signed = await signStatement(DESCRIPTOR, claims, this.root);
    return { name: this.name, fingerprint: this.ref.fingerprint, ...content, signed };
  }
}
