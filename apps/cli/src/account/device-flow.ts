import { type DeviceSignInRequest, type Session, signInWithDevice } from '#client';
import { printable } from '../program/terminal/format.js';
import { note } from '../program/terminal/output.js';

/** Tells the user where to confirm the sign-in, on stderr, and waits for it. */
export function deviceLogin(home: Omit<DeviceSignInRequest, 'onPrompt'>): Promise<Session> {
  return signInWithDevice({
    ...home,
    onPrompt({ code, completeUrl }) {
      note(`Open this address in a browser, on any device:\n\n  ${printable(completeUrl)}\n`);
      note(`Check that the page shows the code ${printable(code)}. Waiting for you to confirm it there.`);
    },
  });
}
