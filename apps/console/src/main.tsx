import '@mantine/core/styles.css';
import '@mantine/notifications/styles.css';
import './frame/console.css';
import { MantineProvider } from '@mantine/core';
import { Notifications } from '@mantine/notifications';
import { QueryClientProvider } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { createRoot } from 'react-dom/client';
import { ApiError, queryClient } from './base/api';
import { SignInAgain } from './base/components/doorstep';
import { resumeSession } from './base/session/sign-in';
import { styleNonce } from './base/settings';
import { App } from './frame/app';
import { cssVariables, theme } from './frame/theme';

// The library that locks scrolling behind a dialog looks for the nonce under this name.
Object.assign(globalThis, { __webpack_nonce__: styleNonce });

function render(content: ReactNode): void {
  createRoot(document.getElementById('root') as HTMLElement).render(
    <MantineProvider
      theme={theme}
      cssVariablesResolver={cssVariables}
      defaultColorScheme="auto"
      getStyleNonce={() => styleNonce}
    >
      <QueryClientProvider client={queryClient}>
        <Notifications limit={3} />
        {content}
      </QueryClientProvider>
    </MantineProvider>,
  );
}

resumeSession().then(
  (signedIn) => signedIn && render(<App />),
  (error: Error) => {
    const reason = error instanceof ApiError ? error.message : `Signing in failed: ${error.message}. Try again.`;
    render(<SignInAgain reason={reason} />);
  },
);
