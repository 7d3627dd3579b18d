import { createPrivateKey, X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import { z } from 'zod';
import { aasOptionsSchema } from '#aas';
import { domainSchema, serviceUrlSchema } from '#names';
import { securityManagerOptionsSchema } from '#security-manager';
import { clientLimitsSchema } from '#service';
import { dcIdSchema } from '#service-api';
import { storageDcOptionsSchema } from '#storage-dc';
import { uasOptionsSchema } from '#uas';

function readBy(read: (text: string) => unknown, message: string): z.ZodString {
  return z.string().refine((text) => {
    try {
      return Boolean(read(text));
    } catch {
      return false;
    }
  }, message);
}

const certificate = readBy((text) => new X509Certificate(text), 'Give a certificate in PEM, or {file: PATH}');
const privateKey = readBy(createPrivateKey, 'Give a private key in PEM with no passphrase, or {file: PATH}');
const secretKey = z
  .string()
  .regex(/^[\w+/-]{43}=?$/, 'Give 32 random bytes in base64, as "openssl rand -base64 32" prints them')
  .transform((text) => Buffer.from(text, 'base64'));

const hostSchema = z
  .string()
  .refine(
    (text) => isIP(text) !== 0 || z.hostname().safeParse(text).success,
    'Give a host name or an IP address, with no scheme or port',
  );

const place = {
  port: z.int().min(1).max(65_535).optional().describe('The port it listens on. Without one, it does not run here.'),
  url: serviceUrlSchema.optional().describe('Where it is reached, if not at host and port.'),
};

// The CA also issues the other services' certificates, so it is set once, outside the UAS's section.
const { ca, ...uasOptions } = uasOptionsSchema.shape;

export const configurationSchema = z.strictObject({
  domain: domainSchema.describe("The domain's name. It cannot be changed after the first start."),
  host: hostSchema
    .default('127.0.0.1')
    .describe('The name by which clients and other domains reach this machine. Only loopback is served without TLS.'),
  listen: hostSchema
    .optional()
    .describe('The address to listen on. Default: loopback if host is or if behind a proxy, otherwise every address.'),
  behindProxy: z.boolean().default(false).describe('A proxy terminates TLS, and its X-Forwarded-For is believed.'),
  tls: z
    .strictObject({
      certificate: certificate.describe("The server's certificate and then any intermediates, in PEM."),
      key: privateKey.describe('Its private key, in PEM.'),
    })
    .optional()
    .describe("A certificate to serve, in place of one from the domain's CA. Files are read again when they change."),
  ca: ca.describe(
    "The domain's certificate authority. It issues server certificates and users' identity certificates.",
  ),
  trustedCas: z.array(certificate).default([]).describe("CAs to trust besides the public ones and the domain's own."),
  allowedPrivateRanges: z
    .array(z.union([z.cidrv4(), z.cidrv6()], 'Give a range such as 10.0.0.0/8'))
    .default([])
    .describe('Private address ranges at which other domains may be called, such as 10.0.0.0/8.'),
  masterKey: secretKey.describe('Encrypts the keys in the database. Back it up: without it they are lost.'),
  serviceSecret: secretKey.optional().describe('By this the UAS, the AAS and the Security Manager know each other.'),
  metricsToken: z
    .string()
    .min(16)
    .max(1024)
    .optional()
    .describe('The bearer token for /metrics. Without one, only direct callers on loopback are answered.'),
  auditRetentionDays: z
    .int()
    .min(1)
    .max(36_500)
    .optional()
    .describe('After how many days records of access and administration are let go. Without it they are kept.'),
  clients: clientLimitsSchema.prefault({}).describe('Limits on slow and numerous clients.'),
  logLevel: z.enum(['debug', 'info', 'warn', 'error']).default('info').describe('One of debug, info, warn and error.'),
  stopSeconds: z.int().min(0).max(3600).default(30).describe('How long a stop waits for requests in progress.'),
  database: z
    .strictObject({
      url: z
        .string()
        .regex(/^postgres(ql)?:\/\//, 'Give a URL that starts with postgres://')
        .optional()
        .describe('Your own PostgreSQL, as postgres://USER:PASSWORD@HOST/DATABASE. Without it the embedded one runs.'),
      directory: z.string().min(1).default('data/postgres').describe('Where the embedded PostgreSQL keeps its data.'),
      schemaPrefix: z
        .string()
        .regex(/^[a-z][a-z0-9_]{0,23}$/, 'Give 1 to 24 of a-z, 0-9 and _, starting with a letter')
        .default('hansa')
        .describe("The start of each service's schema name. Domains that share a database need different ones."),
      poolSize: z.int().min(2).max(1000).default(10).describe("The size of each service's pool of connections."),
    })
    .prefault({})
    .describe('Where the services keep their state.'),
  uas: z
    .strictObject({ ...place, ...uasOptions })
    .optional()
    .describe('The User Authentication Service: users, groups, peers and virtual groups.'),
  aas: z
    .strictObject({ ...place, ...aasOptionsSchema.shape })
    .optional()
    .describe('The Access Authorization Service: who may do what.'),
  securityManager: z
    .strictObject({ ...place, ...securityManagerOptionsSchema.shape })
    .optional()
    .describe('The Security Manager: namespaces, their keys, and credentials.'),
  dc: z
    .strictObject({
      ...place,
      id: dcIdSchema.default('dc1').describe("The DC's id at the Security Manager. It names the DC's schema."),
      ...storageDcOptionsSchema.shape,
    })
    .optional()
    .describe('A storage DC: it keeps objects and enforces credentials.'),
});

export type Configuration = z.output<typeof configurationSchema>;
export type GivenConfiguration = z.input<typeof configurationSchema>;
