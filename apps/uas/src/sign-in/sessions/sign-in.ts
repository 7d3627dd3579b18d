import { Injectable } from '@nestjs/common';
import passport from 'passport';
import { Strategy as LocalStrategy } from 'passport-local';
import { Database } from '#database';
import { parseNamed } from '#names';
import { isProblem, Problem } from '#problem';
import { ServiceSettings } from '#service';
import { parseNewName } from '../../directory/principals/inputs.js';
import { passwordMatches } from '../../directory/users/passwords.js';
import { LdapSignIn } from '../ldap/ldap-sign-in.js';
import { SignInLimits } from './sign-in-limits.js';

type Done = (error?: Error | null, user?: string | false) => void;
type Middleware = (request: object, response: object, next: Done) => void;

/** The one answer to every failed sign-in, whatever was wrong. */
export function badLogin(): Problem {
  return new Problem('bad_login', 'The user name or the password is wrong. Check both and try again.');
}

/** The ways in which a user proves who they are, each a Passport strategy. */
@Injectable()
export class SignIn {
  // Passport's default registry is global: with it, one domain in a process would check another's passwords.
  private readonly strategies = new passport.Passport();

  constructor(
    private readonly database: Database,
    private readonly settings: ServiceSettings,
    private readonly limits: SignInLimits,
    private readonly ldap: LdapSignIn,
  ) {
    this.strategies.use(
      'password',
      new LocalStrategy((username, password, done) => {
        this.check(username, password).then((user) => done(null, user), done);
      }),
    );
  }

  /** The user's principal. */
  withPassword(body: { username: string; password: string }, address: string): Promise<string> {
    return this.limits.guard(this.principalOrNull(body.username) ?? '', address, () => this.authenticate(body));
  }

  private authenticate(body: { username: string; password: string }): Promise<string> {
    return new Promise((resolve, reject) => {
      const done: Done = (error, user) => {
        if (user) resolve(user);
        else reject(error ?? badLogin());
      };
      const authenticate = this.strategies.authenticate('password', { session: false }, done) as Middleware;
      // The strategy gets the body alone: it would also take a password from the URL, which proxies log.
      authenticate({ body }, {}, done);
    });
  }

  private async check(username: string, password: string): Promise<string | false> {
    const principal = this.principalOrNull(username);
    const user = await this.database.row<{ hash: string | null }>(
      'SELECT password_hash AS hash FROM users WHERE principal = $1 AND NOT disabled',
      [principal],
    );
    const matches = await passwordMatches(password, user?.hash);
    if (principal === null) return false;
    // The directory is asked about local users too, or the time taken would tell which names are local.
    return matches ? principal : ((await this.ldap.check(parseNamed('user', principal).name, password)) ?? false);
  }

  /** Null for what cannot be the name of one of this domain's users. */
  principalOrNull(username: string): string | null {
    try {
      return parseNewName('user', username, this.settings.domain).principal;
    } catch (error) {
      if (isProblem(error, 'invalid_name')) return null;
      throw error;
    }
  }
}
