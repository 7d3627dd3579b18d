import { isIP } from 'node:net';
import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { type NewChange, recordChange, SIGN_IN, SYSTEM } from '#audit/journal';
import { Database, type Transaction } from '#database';
import { isProblem } from '#problem';
import { Jobs, ServiceSettings } from '#service';
import type { Attempt, Proof } from './attempt.js';

const TALLY_SECONDS = 600;
const CLOSE_MS = 60_000;
/** With this many tallies open, further failures lose their address; with twice as many, their user too. */
const DETAILED_TALLIES = 50;
const TALLIES_LOCK = 'sign-in tallies';
const VARIOUS = 'various';

interface Failure {
  target: string;
  method: string;
  address: string;
  reason: string;
}

/** Behind a proxy it is a header's text. */
const addressOf = ({ request: { ip } }: Attempt): string => (isIP(ip) ? ip.slice(0, 64) : 'unknown');

const valuesOf = ({ target, method, address, reason }: Failure): string[] => [target, method, address, reason];

function changeOf({ target, ...details }: Failure, count: number): NewChange {
  return { actor: SYSTEM, action: `${SIGN_IN}fail`, target, details: { ...details, count } };
}

/**
 * Puts sign-ins and failures in the journal. Strangers can fail at will, so only the first failure of a kind is entered at
 * once, and its repeats as one entry ten minutes later.
 */
@Injectable()
export class SignInRecord implements OnApplicationBootstrap {
  private turn: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly database: Database,
    private readonly settings: ServiceSettings,
    private readonly jobs: Jobs,
  ) {}

  onApplicationBootstrap(): void {
    this.jobs.every('record repeated failures to sign in', CLOSE_MS, () =>
      this.database.transaction(async (tx) => {
        await tx.lock(TALLIES_LOCK);
        const closed = await tx.rows<Failure & { repeats: number }>(
          'DELETE FROM sign_in_tallies WHERE ends_at <= now() RETURNING target, method, address, reason, repeats',
        );
        for (const { repeats, ...failure } of closed)
          if (repeats > 0) await recordChange(tx, changeOf(failure, repeats));
      }),
    );
  }

  succeeded(tx: Transaction, attempt: Attempt, id: string, { user, secret, session: from }: Proof): Promise<void> {
    const userAgent = attempt.request.headers['user-agent']?.slice(0, 256);
    const details = { method: attempt.method, address: addressOf(attempt), userAgent, session: id, secret, from };
    return recordChange(tx, { actor: user, action: `${SIGN_IN}succeed`, target: user, details });
  }

  /** Runs `check`, and records it if it is refused. */
  async watch<Result>(attempt: Attempt, check: () => Promise<Result>): Promise<Result> {
    try {
      return await check();
    } catch (error) {
      if (!isProblem(error)) throw error;
      // They take turns, so that a flood holds one connection to the database.
      const noted = this.turn.then(() => this.database.transaction((tx) => this.failed(tx, attempt, error.code)));
      this.turn = noted.catch(() => undefined);
      await noted;
      throw error;
    }
  }

  private async failed(tx: Transaction, attempt: Attempt, reason: string): Promise<void> {
    await tx.lock(TALLIES_LOCK);
    const { user, open } = await tx.one<{ user: string | null; open: number }>(
      'SELECT (SELECT principal FROM users WHERE principal = $1) AS "user", count(*) AS open FROM sign_in_tallies',
      [attempt.claimed],
    );
    const nobody = `domain:${this.settings.domain}`;
    const exact = { target: user ?? nobody, method: attempt.method, address: addressOf(attempt), reason };
    const kinds: [Failure, room: number][] = [
      [exact, DETAILED_TALLIES],
      [{ ...exact, address: VARIOUS }, 2 * DETAILED_TALLIES],
      [{ target: nobody, method: VARIOUS, address: VARIOUS, reason: VARIOUS }, Infinity],
    ];
    for (const [failure, room] of kinds) {
      const repeat = `UPDATE sign_in_tallies SET repeats = repeats + 1 WHERE (target, method, address, reason) = ($1, $2, $3, $4) RETURNING 1`;
      if (await tx.row(repeat, valuesOf(failure))) return;
      if (open >= room) continue;
      await tx.rows('INSERT INTO sign_in_tallies VALUES ($1, $2, $3, $4, 0, now() + make_interval(secs => $5))', [
        ...valuesOf(failure),
        TALLY_SECONDS,
      ]);
      return recordChange(tx, changeOf(failure, 1));
    }
  }
}
