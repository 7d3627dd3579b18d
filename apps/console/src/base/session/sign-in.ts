import { ApiError, send } from '../api/http';
import { sessionToken, setSessionToken } from '../api/token';
import { consoleUrl, settings } from '../settings';

const isCallback = (): boolean => location.href.startsWith(`${consoleUrl}callback`);

export async function signIn(): Promise<void> {
  const { beginSignIn } = await import('./oidc');
  await beginSignIn(isCallback() ? consoleUrl : location.href);
}

/** Finishes a sign-in or begins one. True if there is a session now; false if the browser is leaving. */
export async function resumeSession(): Promise<boolean> {
  const { origin } = new URL(consoleUrl);
  if (location.origin !== origin) {
    // Such as localhost for 127.0.0.1. The sign-in comes back only to the configured address.
    location.replace(origin + location.pathname + location.search);
    return false;
  }
  if (isCallback()) {
    const callback = new URL(location.href);
    // The code must not stay in the history, whatever comes of it.
    history.replaceState(null, '', consoleUrl);
    const { finishSignIn } = await import('./oidc');
    history.replaceState(null, '', await finishSignIn(callback));
  }
  if (sessionToken() !== null) return true;
  await signIn();
  return false;
}

export async function signOut(): Promise<void> {
  const url = await (await import('./oidc')).signOutUrl();
  await send(`${settings.services.uas}/v1/sessions/current`, { method: 'DELETE', token: sessionToken() }).catch(
    (error: unknown) => {
      if (!(error instanceof ApiError && error.status === 401)) throw error;
    },
  );
  setSessionToken(null);
  location.assign(url);
}
