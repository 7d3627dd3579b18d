/** Ready settings for other programs. It is pure, and runs in a browser too. */

export interface Place {
  /** As in `fedstore@south.example`. */
  namespace: string;
  /** In Unix seconds. */
  expiresAt: number;
}

export interface S3Access {
  /** A DC's S3 address, from its `/.well-known/hansa-dc`. */
  endpoint: string;
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken: string;
}

export interface Settings {
  /** For programs. */
  values: Record<string, string | number>;
  /** To paste into a shell or a file. */
  lines: string[];
}

const REGION = 'us-east-1';

const bucketOf = (namespace: string): string => namespace.slice(0, namespace.indexOf('@'));
const quoted = (text: string): string => `'${text.replaceAll("'", `'\\''`)}'`;
const exported = (variables: Record<string, string>): string[] =>
  Object.entries(variables).map(([name, value]) => `export ${name}=${quoted(value)}`);

function ending({ namespace, expiresAt }: Place): string {
  return `# For ${namespace}, until ${new Date(expiresAt * 1000).toJSON()?.replace('.000', '')}. Keep it secret.`;
}

function dataUrl(endpoint: string, namespace: string): string {
  return `${endpoint}/data/${namespace.slice(namespace.indexOf('@') + 1)}/${bucketOf(namespace)}/`;
}

export function bearerSettings(place: Place, endpoint: string, token: string): Settings {
  const url = dataUrl(endpoint, place.namespace);
  const lines = [
    ending(place),
    ...exported({ DATA_URL: url, BEARER_TOKEN: token }),
    '# curl -H "Authorization: Bearer $BEARER_TOKEN" "$DATA_URL?list"',
  ];
  return { values: { url, token, expiresAt: place.expiresAt }, lines };
}

/** `password` is a share link's secret. The user name is not looked at. */
export function webDavSettings(place: Place, endpoint: string, password: string): Settings {
  const values = { url: dataUrl(endpoint, place.namespace), username: 'hansa', password, expiresAt: place.expiresAt };
  return {
    values,
    lines: [ending(place), `URL       ${values.url}`, `Username  ${values.username}`, `Password  ${password}`],
  };
}

export function s3Settings(place: Place, access: S3Access): Settings {
  const { endpoint, accessKeyId, secretAccessKey, sessionToken } = access;
  const bucket = bucketOf(place.namespace);
  const variables = {
    AWS_ENDPOINT_URL: endpoint,
    AWS_DEFAULT_REGION: REGION,
    AWS_REGION: REGION,
    AWS_ACCESS_KEY_ID: accessKeyId,
    AWS_SECRET_ACCESS_KEY: secretAccessKey,
    AWS_SESSION_TOKEN: sessionToken,
  };
  return {
    values: { ...access, region: REGION, bucket, expiresAt: place.expiresAt },
    lines: [ending(place), ...exported(variables), `# aws --endpoint-url "$AWS_ENDPOINT_URL" s3 ls s3://${bucket}/`],
  };
}

/** A remote called `hansa`, in which the namespace is `hansa:NAME`. */
export function rcloneSettings(
  place: Place,
  { endpoint, accessKeyId, secretAccessKey, sessionToken }: S3Access,
): Settings {
  const values = {
    type: 's3',
    provider: 'Other',
    endpoint,
    region: REGION,
    force_path_style: 'true',
    access_key_id: accessKeyId,
    secret_access_key: secretAccessKey,
    session_token: sessionToken,
  };
  const lines = [
    ending(place),
    `# rclone ls hansa:${bucketOf(place.namespace)}`,
    '[hansa]',
    ...Object.entries(values).map(([name, value]) => `${name} = ${value}`),
  ];
  return { values, lines };
}
