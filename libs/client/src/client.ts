import { Problem } from '#problem';
import { type CredentialCache, type CredentialSource, givenCredential } from './core/credential-source.js';
import { HomeDomain } from './core/home-domain.js';
import { IdentityTickets } from './core/identity-tickets.js';
import type { ProofMethod } from './core/prove.js';
import { RenewedCredentials } from './core/renewed-credentials.js';
import { Slots } from './core/slots.js';
import { Transport } from './core/transport.js';
import type { CredentialFile } from './credentials/credential-file.js';
import { Replicas } from './replicas/replicas.js';
import { Retries } from './replicas/retries.js';
import type { Session } from './sessions/session.js';

/** More would only cost sockets and file descriptors, so further calls wait their turn. */
const REQUESTS_AT_ONCE = 64;
const FILES_AT_ONCE = 64;

export interface ClientOptions {
  /** With a session, the client fetches and renews credentials by itself. */
  session?: Session;
  /** Used for every object. If it is confined, the session is what proves the identity. */
  credential?: CredentialFile;
  /** How requests are proved. By default, with the first of `msgh`, `chid` and `bearer` that the credential allows. */
  method?: ProofMethod;
  /** Keeps this session's credentials and identity tickets, and where it last wrote, for later clients. */
  cache?: CredentialCache;
  /** PEM certificates of CAs to trust besides the public ones. */
  trustedCas?: readonly string[];
  /**
   * How often to repeat a request that no DC could answer. By default 7, or 2 until a DC has answered this client; and
   * a request that meets a limit is then repeated for ten minutes.
   */
  retries?: number;
}

interface Core {
  transport: Transport;
  method: ProofMethod | undefined;
  given: CredentialFile | undefined;
  signedIn: boolean;
  replicas: Replicas;
  retries: Retries;
  requests: Slots;
  files: Slots;
  home(): HomeDomain;
  tickets(): IdentityTickets;
  credentials(): CredentialSource;
}

/** The package does not export this key, so only its own operations reach the core. */
export const CORE = Symbol('core');

const HOW_TO_SIGN_IN =
  'Run "hansa login USER@DOMAIN --server URL", or in a program give the client what signIn returns.';

function withoutSession(): never {
  throw new Problem('credential_required', `You are not signed in. ${HOW_TO_SIGN_IN}`);
}

function withoutIdentity(): never {
  throw new Problem('identity_required', `You must prove who you are, and you are not signed in. ${HOW_TO_SIGN_IN}`);
}

/** Who is asking, and the connections used to ask. */
export class Client {
  readonly [CORE]: Core;

  constructor({ session, credential, method, cache, trustedCas, retries }: ClientOptions = {}) {
    const transport = new Transport(trustedCas);
    const home = session && new HomeDomain(transport, session);
    const source = credential ? givenCredential(credential) : home && new RenewedCredentials(transport, home, cache);
    const tickets = home && new IdentityTickets(transport, home, cache);
    this[CORE] = {
      transport,
      method,
      given: credential,
      signedIn: home !== undefined,
      replicas: new Replicas(transport, cache),
      retries: new Retries(retries),
      requests: new Slots(REQUESTS_AT_ONCE),
      files: new Slots(FILES_AT_ONCE),
      home: () => home ?? withoutSession(),
      tickets: () => tickets ?? withoutIdentity(),
      credentials: () => source ?? withoutSession(),
    };
  }

  /** Closes the connections, and with them any transfer in progress. */
  close(): void {
    this[CORE].retries.close();
    this[CORE].transport.close();
  }
}
