import { z } from 'zod';
import { ALL_OPERATIONS, issuedSchema } from '#capability';
import { type ApiDescription, bearer, GRAPHQL_OPERATIONS, SESSION_SECURITY, unixSeconds } from '#service';
import { credentialRequestSchema } from './issuing/credentials/credentials.controller.js';
import { ticketRequestSchema } from './issuing/identity-tickets/identity-tickets.controller.js';
import type { IssuedTicket } from './issuing/identity-tickets/identity-tickets.js';
import { possessionSchema } from './issuing/links/holders.js';
import { lookupSchema } from './issuing/share-links/share-links.controller.js';
import { creationSchema, type NewShareLink, reshareSchema } from './issuing/share-links/share-links.service.js';
import { asHolderSchema, byAssertionSchema } from './revocation/revocation.controller.js';
import type { Enforcement } from './revocation/revocation.service.js';

const texts = z.array(z.string());
// The route leaves rules unread until it knows who is asking.
const rule = z.strictObject({
  ops: z.array(z.enum(ALL_OPERATIONS)).min(1),
  objects: z.object({}).optional().describe('A selector, such as {"under": "reports"}. Without one, every object.'),
});
const ticket: z.ZodType<IssuedTicket> = z.object({
  ticket: z.string(),
  expiresAt: unixSeconds,
  subject: z.string(),
  principals: texts,
  endpoints: texts.describe('The only servers to show it to.'),
});
const newLink: z.ZodType<NewShareLink> = z.object({
  url: z.string(),
  urls: texts,
  secret: z.string(),
  handle: z.string(),
  expiresAt: unixSeconds,
});
const liveLink = z.object({
  handle: z.string(),
  namespace: z.string(),
  path: z.string(),
  identity: z.string().nullable(),
  reshare: z.boolean(),
  createdAt: unixSeconds,
  expiresAt: unixSeconds,
});
const enforcement: z.ZodType<Enforcement> = z.object({ pendingDcs: texts });
const issued = { 200: { about: 'The credential. Its key is a secret.', json: issuedSchema } };
const linked = { 200: { about: 'The link. Its secret is shown only now.', json: newLink } };
const provedFor = (purpose: string): string => `\`proof\` is the proof of possession over \`${purpose} CREATED\`.`;

export const securityManagerApi: ApiDescription = {
  title: 'Hansa Security Manager',
  description:
    'Credentials, identity tickets, share links and revocation. Most requests carry their proof in the body.',
  security: { ...SESSION_SECURITY, assertion: bearer("An assertion from the user's own domain.") },
  operations: [
    {
      id: 'getCredential',
      route: 'POST /v1/credentials',
      summary: 'Get a credential for the overlap of some rules and what is granted',
      body: { json: credentialRequestSchema.extend({ rules: z.array(rule).optional() }) },
      answers: issued,
    },
    {
      id: 'getWholeCredential',
      route: 'GET /v1/credentials/{namespace}',
      summary: 'Get a credential for all that is granted',
      security: ['assertion'],
      answers: issued,
    },
    {
      id: 'getIdentityTicket',
      route: 'POST /v1/identity-tickets',
      summary: 'Get a ticket with which to use a confined credential',
      body: { json: ticketRequestSchema },
      answers: { 200: { about: 'The ticket goes in the header Hansa-Identity.', json: ticket } },
    },
    {
      id: 'registerDelegation',
      route: 'POST /v1/delegations',
      summary: 'Make an offline delegation known before its first use',
      description: provedFor('register'),
      body: { json: possessionSchema },
      answers: { 200: { about: "The handle of the chain's last link.", json: z.object({ handle: z.string() }) } },
    },
    {
      id: 'revoke',
      route: 'POST /v1/revocations',
      summary: 'Revoke a link and all that was delegated from it',
      description: provedFor('revoke HANDLE'),
      body: { json: z.union([asHolderSchema, byAssertionSchema]) },
      answers: { 200: { about: 'Every DC enforces it, except those named.', json: enforcement } },
    },
    {
      id: 'createShareLink',
      route: 'POST /v1/share-links',
      summary: 'Turn a credential into a share link',
      description: provedFor('share'),
      body: { json: creationSchema },
      answers: linked,
    },
    {
      id: 'reshareLink',
      route: 'POST /v1/share-links/reshares',
      summary: 'Pass a confined link on',
      body: { json: reshareSchema },
      answers: linked,
    },
    {
      id: 'listShareLinks',
      route: 'POST /v1/share-links/lookups',
      summary: "List the live links of the assertion's user",
      body: { json: lookupSchema },
      answers: {
        200: {
          about: 'A page. Go on until `cursor` is null.',
          json: z.object({ links: z.array(liveLink), cursor: z.string().nullable() }),
        },
      },
    },
    ...GRAPHQL_OPERATIONS,
  ],
};
