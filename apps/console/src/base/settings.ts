import { z } from 'zod';

// Otherwise zod tries `new Function`, which the content security policy forbids and reports.
z.config({ jitless: true });

const settingsSchema = z.object({
  domain: z.string(),
  services: z.object({ uas: z.url(), aas: z.url().optional(), securityManager: z.url().optional() }),
});

/** What the UAS wrote into the page: the domain's name, and where its services are. */
export const settings = settingsSchema.parse(
  JSON.parse(document.querySelector<HTMLMetaElement>('meta[name="hansa-settings"]')?.content ?? 'null'),
);

export type Service = keyof typeof settings.services;

export const consoleUrl = `${settings.services.uas}/console/`;

export const styleNonce = document.querySelector<HTMLMetaElement>('meta[name="style-nonce"]')?.nonce ?? '';
