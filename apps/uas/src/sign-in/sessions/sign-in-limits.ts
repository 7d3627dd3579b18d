import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import ipaddr from 'ipaddr.js';
import { Database } from '#database';
import { isProblem, Problem } from '#problem';
import { digestOfToken } from '#secrets';
import { Jobs } from '#service';
import { UasConfiguration } from '../../settings/options.js';

const WINDOW_SECONDS = 600;
/** How many more failures a name alone, or an address alone, is allowed than the two together. */
const WIDER = 10;
const MAX_WAITING_PER_ADDRESS = 200;

/** One IPv6 host commands a whole /64. */
function networkOf(address: string): string {
  if (!ipaddr.isValid(address)) return address;
  return ipaddr.process(address).toByteArray().slice(0, 8).join('.');
}

function limited(seconds: number): Problem {
  return new Problem('rate_limited', `There have been too many attempts to sign in. Try again in ${seconds} seconds.`, {
    headers: { 'retry-after': String(seconds) },
  });
}

/** Counts failed sign-ins. A name that does not exist is counted like any other, so a refusal tells nothing. */
@Injectable()
export class SignInLimits implements OnApplicationBootstrap {
  private readonly turns = new Map<string, Promise<unknown>>();
  private readonly waiting = new Map<string, number>();

  constructor(
    private readonly database: Database,
    private readonly configuration: UasConfiguration,
    private readonly jobs: Jobs,
  ) {}

  onApplicationBootstrap(): void {
    this.jobs.every('forget failed sign-ins', WINDOW_SECONDS * 1000, () =>
      this.database.rows('DELETE FROM sign_in_failures WHERE window_ends_at < now()'),
    );
  }

  /** Runs `attempt`, which fails with `bad_login`. Attempts at one name take turns, so a burst cannot outrun the count. */
  async guard<T>(name: string, address: string, attempt: () => Promise<T>): Promise<T> {
    const network = networkOf(address);
    const waiting = this.waiting.get(network) ?? 0;
    if (waiting >= MAX_WAITING_PER_ADDRESS) throw limited(1);
    this.waiting.set(network, waiting + 1);
    const result = (this.turns.get(name) ?? Promise.resolve()).then(() => this.counted(name, network, attempt));
    const turn = result.catch(() => undefined);
    this.turns.set(name, turn);
    try {
      return await result;
    } finally {
      if (this.turns.get(name) === turn) this.turns.delete(name);
      const left = (this.waiting.get(network) ?? 1) - 1;
      if (left > 0) this.waiting.set(network, left);
      else this.waiting.delete(network);
    }
  }

  private async counted<T>(name: string, network: string, attempt: () => Promise<T>): Promise<T> {
    // Digests, because people sometimes type their password as their name.
    const keys = [
      [name, network],
      [name, null],
      [null, network],
    ].map((key) => digestOfToken(JSON.stringify(key)));
    const allowed = this.configuration.signInFailures;
    const { seconds } = await this.database.one<{ seconds: number | null }>(
      `SELECT ceil(date_part('epoch', max(window_ends_at) - now())) AS seconds
       FROM unnest($1::bytea[], $2::bigint[]) AS counter (key, allowed) JOIN sign_in_failures USING (key)
       WHERE failures >= allowed AND window_ends_at > now()`,
      [keys, [allowed, allowed * WIDER, allowed * WIDER]],
    );
    if (seconds !== null) throw limited(seconds);
    try {
      return await attempt();
    } catch (error) {
      if (isProblem(error, 'bad_login', 'unavailable')) await this.count(keys);
      throw error;
    }
  }

  private async count(keys: Buffer[]): Promise<void> {
    await this.database.rows(
      `INSERT INTO sign_in_failures AS held SELECT unnest($1::bytea[]), 1, now() + make_interval(secs => $2)
       ON CONFLICT (key) DO UPDATE SET
         failures = CASE WHEN held.window_ends_at > now() THEN held.failures + 1 ELSE 1 END,
         window_ends_at = CASE WHEN held.window_ends_at > now() THEN held.window_ends_at ELSE excluded.window_ends_at END`,
      [keys, WINDOW_SECONDS],
    );
  }
}
