import { randomBytes } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { onLocalFile } from '#problem';
import { readState, writePrivate } from '../../program/state/private-files.js';
import { ALL_USERS, DCS, type DemoDomain, type DemoUser, DOMAINS, NORTH, SOUTH, WEST } from './cast.js';
import { addressAt, LISTENERS, type Ports } from './ports.js';

const STATE_FILE = 'state.json';

const stateSchema = z.object({
  /** Keeps this demo's schemas apart from those of others in the same database. */
  id: z.string(),
  database: z.enum(['embedded', 'external']),
  ports: z.record(z.enum(LISTENERS), z.int()),
  passwords: z.record(z.enum(ALL_USERS), z.string()),
  keys: z.record(z.enum(DOMAINS), z.object({ masterKey: z.base64url(), serviceSecret: z.base64url() })),
  /** North's, by which a running demo is told from another program on its port. */
  fingerprint: z.string().optional(),
  enrolmentTokens: z.partialRecord(z.enum(DCS), z.string()).optional(),
  setUp: z.boolean(),
});
export type DemoState = z.infer<typeof stateSchema>;

function random(bytes: number, encoding: 'hex' | 'base64url'): string {
  return randomBytes(bytes).toString(encoding);
}

/** What a demo keeps between starts, and what it tells others while it runs. */
export class DemoFolder {
  private constructor(
    readonly path: string,
    public state: DemoState,
  ) {}

  static async open(path: string): Promise<DemoFolder | undefined> {
    const state = await readState(join(path, STATE_FILE), stateSchema, 'Start a new demo with another --dir.');
    return state && new DemoFolder(path, state);
  }

  /** The secrets are on disk before anything is made with them. Of two demos that start at once, one fails here. */
  static async create(path: string, ports: Ports, database: DemoState['database']): Promise<DemoFolder> {
    const newKeys = (): object => ({ masterKey: random(32, 'base64url'), serviceSecret: random(32, 'base64url') });
    const state = stateSchema.parse({
      id: random(4, 'hex'),
      database,
      ports,
      passwords: Object.fromEntries(ALL_USERS.map((user) => [user, random(16, 'hex')])),
      keys: Object.fromEntries(DOMAINS.map((domain) => [domain, newKeys()])),
      setUp: false,
    });
    await writePrivate(join(path, STATE_FILE), JSON.stringify(state), { replace: false });
    return new DemoFolder(path, state);
  }

  async update(changes: Partial<DemoState>): Promise<void> {
    this.state = { ...this.state, ...changes };
    await writePrivate(join(this.path, STATE_FILE), JSON.stringify(this.state));
  }

  get logFile(): string {
    return join(this.path, 'services.log');
  }

  get manifestFile(): string {
    return join(this.path, 'demo.json');
  }

  passwordFile(user: DemoUser): string {
    return join(this.path, 'passwords', user);
  }

  /** The services' URLs, as demo.json has them. */
  get domains(): Record<DemoDomain, { uas: string; [service: string]: unknown }> {
    const url = (listener: keyof Ports): string => addressAt(this.state.ports[listener]).url;
    return {
      [NORTH]: { uas: url('north.uas') },
      [WEST]: { uas: url('west.uas') },
      [SOUTH]: {
        uas: url('south.uas'),
        aas: url('south.aas'),
        securityManager: url('south.securityManager'),
        dcs: DCS.map((id) => ({ id, url: url(`south.${id}`), s3Url: url(`south.${id}.s3`) })),
        console: `${url('south.uas')}/console/`,
      },
    };
  }

  /** Says that the demo is ready. Each password also gets a file, so that the commands it suggests show none. */
  async publish(): Promise<void> {
    const { passwords } = this.state;
    await Promise.all(ALL_USERS.map((user) => writePrivate(this.passwordFile(user), `${passwords[user]}\n`)));
    await writePrivate(this.manifestFile, `${JSON.stringify({ domains: this.domains, passwords }, null, 2)}\n`);
  }

  withdraw(): Promise<void> {
    return onLocalFile('write', this.manifestFile, () => rm(this.manifestFile, { force: true }));
  }
}
