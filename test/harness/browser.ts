import { chromium } from 'playwright-core';
import { needing, programPath } from './programs.js';

export const describeWithBrowser = needing('chromium').describe;

/** The system's Chromium, headless, with none of its own traffic. */
export function launchBrowser() {
  return chromium.launch({
    executablePath: programPath('chromium'),
    args: [
      '--disable-background-networking',
      '--disable-component-update',
      '--no-proxy-server',
      '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost',
    ],
  });
}
