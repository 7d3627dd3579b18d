import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { recordChange } from '#audit/journal';
import { Database } from '#database';
import { quote } from '#names';
import { Problem } from '#problem';
import { digestOfToken, randomToken } from '#secrets';
import { Jobs } from '#service';
import { hasRole, type Session, SessionReader } from '#service-api';
import { groupsAbove } from '../../directory/groups/nesting.js';
import { requirePrincipals } from '../../directory/principals/principals.js';
import { UasConfiguration } from '../../settings/options.js';
import { badLogin } from './sign-in.js';

export interface NewSession {
  token: string;
  expiresAt: number;
  user: string;
}

export interface Beginning {
  method: 'password' | 'secret' | 'certificate' | 'oidc';
  address?: string;
  userAgent?: string;
  /** If what proved the user ends sooner than a session would. */
  seconds?: number;
  /** The id of the service account's secret. */
  secret?: string;
}

export function sessionEnded(): Problem {
  return new Problem('bad_login', 'The session has ended, or is not of this domain. Sign in again.', {
    headers: { 'www-authenticate': 'Bearer' },
  });
}

const PURGE_MS = 3_600_000;

const READ = `
  SELECT id, principal AS "user", roles, ARRAY(${groupsAbove('users.principal')}) AS groups
  FROM sessions JOIN users ON principal = user_principal WHERE token_digest = $1 AND expires_at > now() AND NOT disabled`;

@Injectable()
export class SessionsService extends SessionReader implements OnApplicationBootstrap {
  constructor(
    private readonly database: Database,
    private readonly configuration: UasConfiguration,
    private readonly jobs: Jobs,
  ) {
    super();
  }

  onApplicationBootstrap(): void {
    this.jobs.every('purge expired sessions', PURGE_MS, () =>
      this.database.rows('DELETE FROM sessions WHERE expires_at < now()'),
    );
  }

  async begin(
    user: string,
    { method, address, userAgent, seconds = Infinity, secret }: Beginning,
  ): Promise<NewSession> {
    const token = randomToken('hansa_session');
    // The row lock makes a session that begins while its user is being disabled end with the others.
    const session = await this.database.row<{ expiresAt: number }>(
      `INSERT INTO sessions (token_digest, user_principal, expires_at, method, address, user_agent, secret)
       SELECT $1, principal, now() + make_interval(secs => $3), $4, left($5, 64), left($6, 256), $7
       FROM users WHERE principal = $2 AND NOT disabled FOR SHARE
       RETURNING floor(extract(epoch FROM expires_at))::bigint AS "expiresAt"`,
      [
        digestOfToken(token),
        user,
        Math.min(seconds, this.configuration.sessionSeconds),
        method,
        address,
        userAgent,
        secret,
      ],
    );
    if (!session) throw badLogin();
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
