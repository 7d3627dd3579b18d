import { z } from 'zod';
import { type ApiDescription, type ApiOperation, bearer, unixSeconds } from '#service';

const NAMESPACE = '/data/{domain}/{namespace}/';
const OBJECT = `${NAMESPACE}{object}`;
const ANY_TYPE = '*/*';

const text = (about: string): z.ZodOptional<z.ZodString> => z.string().optional().describe(about);
const count = (about: string): z.ZodOptional<z.ZodInt> => z.int().min(1).optional().describe(about);
const flag = (about: string): z.ZodOptional<z.ZodLiteral<''>> => z.literal('').optional().describe(about);

const labels = { type: z.string(), metadata: z.record(z.string(), z.string()), createdAt: unixSeconds };
const object = z.object({
  name: z.string(),
  size: z.int(),
  sha256: z.string(),
  etag: z.string(),
  modifiedAt: unixSeconds,
  ...labels,
});
const part = z.object({ part: z.int(), size: z.int(), sha256: z.string() });
const upload = z.object({ uploadId: z.string(), expiresAt: unixSeconds, ...labels });
const cursor = z.string().nullable();
/** An alternative that answers only these query parameters, so a program that sends none of them never meets it. */
const onlyWith = (parameters: string[], answer: z.ZodType): z.ZodType => answer.meta({ 'x-only-with': parameters });
const keptPage = onlyWith(
  ['trash', 'versions'],
  z.object({
    versions: z.array(
      object.extend({
        version: z.string(),
        ended: z.enum(['deleted', 'overwritten', 'discarded']),
        endedAt: z.number().describe('In Unix seconds, to the millisecond.'),
        endedBy: z.string(),
        keptUntil: unixSeconds,
      }),
    ),
    cursor,
  }),
);

const identity = z.object({ 'Hansa-Identity': text('An identity ticket, for a confined credential.') });
const conditional = identity.extend({
  'If-Match': text('Only if the object has this ETag.'),
  'If-None-Match': text('Only if it has not; with *, only if there is no such object.'),
});
const transfer = conditional.extend({
  Destination: z.string().describe('The path or URL of an object in the same namespace.'),
  Overwrite: z.enum(['T', 'F']).optional(),
});
const written = { 200: { about: 'Replaced.', json: object }, 201: { about: 'Created.', json: object } };

const dataOperations: ApiOperation[] = [
  {
    id: 'list',
    route: `GET ${NAMESPACE}`,
    summary: 'List objects, conflict versions, kept versions or open uploads',
    description: 'Give `list`, `conflicts`, `trash`, `versions` or `uploads`.',
    query: z.object({
      list: flag('List objects.'),
      conflicts: flag('List conflict versions.'),
      trash: flag('List what was deleted and has not been brought back.'),
      versions: flag('List all kept versions, by name and then oldest first.'),
      uploads: flag("List the caller's open uploads at this DC; for an owner, everybody's."),
      prefix: text('Only names that start with this.'),
      delimiter: z.literal('/').optional().describe('With `list`: give deeper names as `folders`.'),
      cursor: text('From the page before.'),
      limit: count('At most 1,000, which is the default.'),
    }),
    answers: {
      200: {
        about: 'A page, which may be short. Go on until `cursor` is null.',
        json: z.union([
          z.object({ objects: z.array(object), folders: z.array(z.string()).optional(), cursor }),
          z.object({ conflicts: z.array(object.extend({ version: z.string() })), cursor }),
          keptPage,
          onlyWith(
            ['uploads'],
            z.object({
              uploads: z.array(upload.extend({ name: z.string(), size: z.int(), madeBy: z.string() })),
              cursor,
            }),
          ),
        ]),
      },
    },
  },
  {
    id: 'get',
    route: `GET ${OBJECT}`,
    summary: 'Download an object or a version, or read its kept versions or open uploads',
    query: z.object({
      version: text('Read this conflict version, or with `kept` this kept version.'),
      kept: flag('`version` was deleted or overwritten.'),
      versions: flag("List this name's kept versions, oldest first."),
      trash: flag('List those of them that are in the trash.'),
      cursor: text('From the page before.'),
      limit: count('At most 1,000, which is the default.'),
      resize: flag('Reduce the image to `width` and `height`.'),
      width: count('In pixels.'),
      height: count('In pixels.'),
      uploads: flag("List the caller's open uploads of this name."),
      uploadId: text('Read this upload and its parts.'),
    }),
    headers: conditional.extend({ Range: text('One range of bytes.') }),
    answers: {
      200: {
        about: 'The content, with ETag, Repr-Digest and Hansa-Meta-* headers; for lists and `uploadId`, JSON.',
        media: ANY_TYPE,
        json: z.union([z.object({ uploads: z.array(upload) }), upload.extend({ parts: z.array(part) }), keptPage]),
      },
      206: { about: 'The range.', media: ANY_TYPE },
      304: { about: 'Not modified.' },
    },
  },
  {
    id: 'head',
    route: `HEAD ${OBJECT}`,
    summary: "Read an object's size, type, digest and metadata",
    headers: conditional,
    answers: { 200: { about: 'The headers of a download.' }, 304: { about: 'Not modified.' } },
  },
  {
    id: 'put',
    route: `PUT ${OBJECT}`,
    summary: 'Upload an object, or a part of one',
    description: 'Content-Type and the Hansa-Meta-* headers are stored.',
    query: z.object({ uploadId: text('The upload that the part belongs to.'), part: count("The part's number.") }),
    headers: conditional.extend({ 'Content-Digest': text('As in RFC 9530.'), 'Content-MD5': text('In base64.') }),
    body: { media: ANY_TYPE, optional: true },
    answers: { ...written, 200: { about: 'The replaced object, or the part.', json: z.union([object, part]) } },
  },
  {
    id: 'updateMetadata',
    route: `PATCH ${OBJECT}`,
    summary: "Replace an object's metadata with the Hansa-Meta-* headers, and its type with Content-Type",
    headers: conditional,
    answers: { 200: { about: 'The object.', json: object } },
  },
  {
    id: 'act',
    route: `POST ${OBJECT}`,
    summary: 'Begin or complete an upload in parts, compress an object, restore or purge a version, or break locks',
    description: 'Give one of `uploads`, `uploadId`, `compress`, `restore`, `purge` and `unlock`.',
    query: z.object({
      uploads: flag('Begin an upload.'),
      uploadId: text('Complete this upload.'),
      parts: count('How many parts to join.'),
      sha256: text('The digest that the whole must have, in hex.'),
      compress: flag('Compress the object.'),
      restore: flag('Restore `version`.'),
      kept: flag('What is restored is a kept version. It stays kept, and so does what it replaces.'),
      purge: flag('Destroy the kept `version`, at every replica.'),
      unlock: flag('For owners: end the WebDAV locks at this DC that bear on this file or folder.'),
      version: text('A conflict version or a kept one.'),
    }),
    headers: conditional,
    answers: {
      200: {
        about: 'The object, or the locks that were broken.',
        json: z.union([
          object.extend({ storedSize: z.int().optional() }),
          onlyWith(['unlock'], z.object({ locks: z.array(z.object({ name: z.string(), madeBy: z.string() })) })),
        ]),
      },
      201: { about: 'The new object, or the new upload.', json: z.union([object, upload]) },
      204: { about: 'Purged.' },
    },
  },
  {
    id: 'delete',
    route: `DELETE ${OBJECT}`,
    summary: 'Delete an object, an upload or a conflict version',
    query: z.object({ uploadId: text('Abort this upload.'), version: text('Discard this conflict version.') }),
    headers: conditional,
    answers: { 204: { about: 'It is gone.' } },
  },
  { id: 'copy', route: `COPY ${OBJECT}`, summary: 'Copy an object', headers: transfer, answers: written },
  { id: 'move', route: `MOVE ${OBJECT}`, summary: 'Move an object', headers: transfer, answers: written },
];

export const dcApi: ApiDescription = {
  title: 'Hansa storage DC',
  description:
    "Objects and share links. An object's name may hold slashes; percent-encode each segment once. The same tree is a WebDAV mount, and S3 has a port of its own. Neither is described here.",
  security: {
    bearer: bearer("A credential's bearer token, or a share link's secret."),
    basic: { type: 'http', scheme: 'basic', description: 'The same as the password, with any user name.' },
    signature: {
      type: 'apiKey',
      in: 'header',
      name: 'Signature',
      description: "An RFC 9421 signature made with the credential's key.",
    },
  },
  operations: [
    // A namespace's public rules need no credential.
    ...dataOperations.map((one) => ({ headers: identity, security: ['signature', 'bearer', 'basic', 'none'], ...one })),
    {
      id: 'openShareLink',
      route: 'GET /s/{link}',
      summary: 'Open a share link',
      description: '`link` is the secret, and for a folder may go on with a path below it.',
      headers: identity,
      answers: { 200: { about: 'The file, or a page for a browser.', media: ANY_TYPE } },
    },
    {
      id: 'uploadToShareLink',
      route: 'PUT /s/{link}',
      summary: 'Add a file to a shared folder',
      description: "`link` is the secret, a slash and the file's name.",
      headers: identity,
      body: { media: ANY_TYPE, optional: true },
      answers: written,
    },
    {
      id: 'describeDc',
      route: 'GET /.well-known/hansa-dc',
      summary: "Read the DC's domain and the address of its S3 door",
      answers: {
        200: { about: 'It is not signed.', json: z.object({ domain: z.string(), s3Url: z.string().optional() }) },
      },
    },
  ],
};
