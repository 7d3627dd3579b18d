import type { ReactNode } from 'react';
import { Clamped } from '../../base/components';

// The order matters: Edge also calls itself Chrome, Chrome calls itself Safari, and Android says Linux.
const BROWSERS = Object.entries({ 'Edg/': 'Edge', 'Firefox/': 'Firefox', 'Chrome/': 'Chrome', 'Safari/': 'Safari' });
const SYSTEMS = Object.entries({
  Android: 'Android',
  iPhone: 'iOS',
  Windows: 'Windows',
  Macintosh: 'macOS',
  Linux: 'Linux',
});

/** A well-known browser by its name, and any other program as it called itself. */
export function Program({ userAgent }: { userAgent: string | null }): ReactNode {
  const [browser, system] = [BROWSERS, SYSTEMS].map((known) => known.find(([mark]) => userAgent?.includes(mark))?.[1]);
  if (!userAgent || !browser || !system) return <Clamped>{userAgent}</Clamped>;
  return (
    <span title={userAgent}>
      {browser} on {system}
    </span>
  );
}
