import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { recordChange } from '#audit/journal';
import { Database, type Transaction } from '#database';
import { quote } from '#names';
import { Problem } from '#problem';
import { digestOfToken, randomToken } from '#secrets';
import { Jobs } from '#service';
import { hasRole, type Session, SessionReader } from '#service-api';
import { groupsAbove } from '../../directory/groups/nesting.js';
import { requirePrincipals } from '../../directory/principals/principals.js';
import { UasConfiguration } from '../../settings/options.js';
import type { Attempt, Proof } from './attempt.js';
import { SignInRecord } from './sign-in-record.js';
import { badLogin } from './sign-in.js';

export interface NewSession {
  token: string;
  expiresAt: number;
  user: string;
}

export function sessionEnded(): Problem {
  return new Problem('bad_login', 'The session has ended, or is not of this domain. Sign in again.', {
    headers: { 'www-authenticate': 'Bearer' },
  });
}

const PURGE_MS = 3_600_000;

/**
 * A session that is traded for another has that one's limits. It also ends with it, except that signing a browser out
 * leaves the command and applications signed in.
 */
const BEGIN = `
  WITH origin AS (SELECT * FROM sessions WHERE id = $9 AND user_principal = $2 AND expires_at > now() FOR KEY SHARE),
  proving AS (SELECT id, expires_at FROM service_secrets WHERE id = $7 AND user_principal = $2 FOR KEY SHARE)
  INSERT INTO sessions (token_digest, user_principal, method, address, user_agent, in_browser, expires_at, secret, first_method, parent)
  SELECT $1, $2, $4, left($5, 64), left($6, 256), $10,
    least(now() + make_interval(secs => $3), to_timestamp($8), proving.expires_at, origin.expires_at),
    coalesce(proving.id, origin.secret), coalesce(origin.first_method, origin.method),
    CASE WHEN NOT origin.in_browser THEN origin.id END
  FROM (SELECT) AS one LEFT JOIN origin ON true LEFT JOIN proving ON true
  WHERE origin.id IS NOT DISTINCT FROM $9 AND proving.id IS NOT DISTINCT FROM $7
  RETURNING id, secret, floor(extract(epoch FROM expires_at))::bigint AS "expiresAt"`;

const READ = `
  SELECT id, principal AS "user", roles, ARRAY(${groupsAbove('users.principal')}) AS groups
  FROM sessions JOIN users ON principal = user_principal WHERE token_digest = $1 AND expires_at > now() AND NOT disabled`;

@Injectable()
export class SessionsService extends SessionReader implements OnApplicationBootstrap {
  constructor(
    private readonly database: Database,
    private readonly configuration: UasConfiguration,
    private readonly record: SignInRecord,
    private readonly jobs: Jobs,
  ) {
    super();
  }

  onApplicationBootstrap(): void {
    this.jobs.every('purge expired sessions', PURGE_MS, async () => {
      await this.database.rows('DELETE FROM sessions WHERE expires_at < now()');
      await this.database.rows(`DELETE FROM secret_certificates WHERE expires_at < steady_now() - interval '1 day'`);
    });
  }

  /** The one way to a session. It runs the check itself, so that no refusal goes unrecorded. */
  async begin(attempt: Attempt, prove: () => Promise<Proof>): Promise<NewSession> {
    const proof = await this.record.watch(attempt, prove);
    return this.record.watch({ ...attempt, claimed: proof.user }, () =>
      this.database.transaction((tx) => this.insert(tx, attempt, proof)),
    );
  }

  private async insert(tx: Transaction, attempt: Attempt, proof: Proof): Promise<NewSession> {
    const { method, request, inBrowser = false } = attempt;
    const { user } = proof;
    // The row lock makes a session that begins while its user is being disabled end with the others.
    if (!(await tx.row('SELECT FROM users WHERE principal = $1 AND NOT disabled FOR SHARE', [user]))) throw badLogin();
    const token = randomToken('hansa_session');
    const session = await tx.row<{ id: string; secret: string | null; expiresAt: number }>(BEGIN, [
      digestOfToken(token),
      user,
      this.configuration.sessionSeconds,
      method,
      request.ip,
      request.headers['user-agent'],
      proof.secret,
      proof.expiresAt,
      proof.session,
      inBrowser,
    ]);
    if (!session)
      throw new Problem('bad_login', 'The secret or session behind this sign-in has ended. Sign in another way.');
    await this.record.succeeded(tx, attempt, session.id, { ...proof, secret: session.secret ?? undefined });
    return { token, expiresAt: session.expiresAt, user };
  }

  async read(token: string): Promise<Session> {
    const [session] = await this.database.prepared<Session>('read session', READ, [digestOfToken(token)]);
    if (session) return session;
    throw sessionEnded();
  }

  async end({ id }: Session): Promise<void> {
    await this.database.rows('DELETE FROM sessions WHERE id = $1', [id]);
  }

  /** Ends one of the caller's sessions, or for an administrator, anyone's. */
  endOne(caller: Session, id: string): Promise<void> {
    return this.database.transaction(async (tx) => {
      const ended = await tx.row<{ user: string }>(
        'DELETE FROM sessions WHERE id = $1 AND (user_principal = $2 OR $3) RETURNING user_principal AS "user"',
        [id, caller.user, hasRole(caller, 'administrator')],
      );
      if (!ended)
        throw new Problem('not_found', `You have no session ${quote(id)}. List your sessions to find its id.`);
      await recordChange(tx, { actor: caller.user, action: 'session.end', target: ended.user, details: { id } });
    });
  }

  /** Ends all of a user's sessions but the caller's own, and counts them. */
  endAll(caller: Session, user: string): Promise<number> {
    return this.database.transaction(async (tx) => {
      await requirePrincipals(tx, [user]);
      const { length } = await tx.rows(
        'DELETE FROM sessions WHERE user_principal = $1 AND id <> $2 AND expires_at > now() RETURNING 1',
        [user, caller.id],
      );
      await recordChange(tx, {
        actor: caller.user,
        action: 'session.endAll',
        target: user,
        details: { ended: length },
      });
      return length;
    });
  }
}
