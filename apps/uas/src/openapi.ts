import { z } from 'zod';
import { descriptorClaims, DESCRIPTOR_PATH } from '#federation';
import { type ApiDescription, bearer, GRAPHQL_OPERATIONS, SESSION_SECURITY, unixSeconds } from '#service';
import type { PublishedDescriptor } from './domain/own-domain.js';
import { assertionRequestSchema } from './federation/assertions/assertions.controller.js';
import type { IssuedAssertion } from './federation/assertions/assertions.service.js';
import type { DomainAnswer } from './federation/exchange/domain-locator.js';
import { signInSchema } from './sign-in/sessions/sessions.controller.js';
import type { NewSession } from './sign-in/sessions/sessions.service.js';
import type { NewCertificate } from './sign-in/x509/certificate-authority.js';
import { certificateRequestSchema } from './sign-in/x509/identity-certificates.controller.js';

const { rootKey, keys, services, tlsCa } = descriptorClaims.shape;
const domain = z.object({
  name: z.string(),
  fingerprint: z.string(),
  services,
  tlsCa,
}) satisfies z.ZodType<DomainAnswer>;
const descriptor: z.ZodType<PublishedDescriptor> = domain.extend({ rootKey, keys, signed: z.string() });
const session: z.ZodType<NewSession> = z.object({ token: z.string(), expiresAt: unixSeconds, user: z.string() });
const assertion: z.ZodType<IssuedAssertion> = z.object({ assertion: z.string(), expiresAt: unixSeconds });
const certificate: z.ZodType<NewCertificate> = z.object({
  certificate: z.string(),
  ca: z.string(),
  expiresAt: unixSeconds,
});
const signedIn = { 200: { about: 'A new session.', json: session } };

export const uasApi: ApiDescription = {
  title: 'Hansa User Authentication Service',
  description:
    'Sign-in and assertions. The OpenID provider describes itself at /oidc/.well-known/openid-configuration.',
  security: {
    ...SESSION_SECURITY,
    accessToken: bearer("An access token from this domain's OpenID provider."),
    certificate: { type: 'mutualTLS', description: "A user's identity certificate." },
  },
  operations: [
    {
      id: 'describeDomain',
      route: `GET ${DESCRIPTOR_PATH}`,
      summary: "Read the domain's keys and addresses",
      answers: { 200: { about: 'Believe only `signed`, and only after comparing the fingerprint.', json: descriptor } },
    },
    {
      id: 'signIn',
      route: 'POST /v1/sessions',
      summary: "Sign in with a password, or a service account's secret",
      body: { json: signInSchema },
      answers: signedIn,
    },
    {
      id: 'signInWithCertificate',
      route: 'POST /v1/sessions/certificate',
      summary: 'Sign in with an identity certificate',
      security: ['certificate'],
      answers: signedIn,
    },
    {
      id: 'signInWithAccessToken',
      route: 'POST /v1/sessions/oidc',
      summary: 'Trade an access token for a session',
      security: ['accessToken'],
      answers: signedIn,
    },
    {
      id: 'signOut',
      route: 'DELETE /v1/sessions/current',
      summary: 'End this session',
      security: ['session'],
      answers: { 204: { about: 'It has ended.' } },
    },
    {
      id: 'getAssertion',
      route: 'POST /v1/assertions',
      summary: 'Get an assertion for a domain',
      security: ['session'],
      body: { json: assertionRequestSchema },
      answers: { 200: { about: 'A JWT for the Security Manager of the audience.', json: assertion } },
    },
    {
      id: 'getIdentityCertificate',
      route: 'POST /v1/identity-certificates',
      summary: 'Get an identity certificate for a signing request in PEM',
      security: ['session'],
      body: { json: certificateRequestSchema },
      answers: { 200: { about: 'The certificate and its CA, in PEM.', json: certificate } },
    },
    {
      id: 'findDomain',
      route: 'GET /v1/domains/{name}',
      summary: 'Find the services of this, a paired or an introduced domain',
      security: ['session'],
      answers: { 200: { about: 'As its signed descriptor names them.', json: domain } },
    },
    ...GRAPHQL_OPERATIONS,
  ],
};
