import type { FastifyRequest } from 'fastify';

/** Somebody's try at proving who they are. */
export interface Attempt {
  method: 'password' | 'secret' | 'certificate' | 'oidc';
  request: Pick<FastifyRequest, 'ip' | 'headers'>;
  /** The principal that the typed name would be. It may be a password, so it is kept only if there is such a user. */
  claimed?: string | null;
  /** Whether the session is for a browser's cookie, and was proved on the sign-in page. */
  inBrowser?: boolean;
}

/** Who was proved, and by what. A session lasts no longer than any of it. */
export interface Proof {
  user: string;
  /** In Unix seconds. */
  expiresAt?: number;
  /** The id of a service account's secret. */
  secret?: string;
  /** The id of the session that is traded for this one. */
  session?: string;
}
