import { inspect, narrowRules, objectionToDelegating, objectionToLink, type Rule, ruleSchema } from '#capability';
import { canonicalPrincipal, isFolder, quote } from '#names';
import { Problem, validate } from '#problem';
import { Client, CORE } from '../client.js';
import { type CredentialRequest, issue } from '../core/issuance.js';
import { callAsHolder } from '../core/possession.js';
import { type CredentialFile, delegate } from '../credentials/credential-file.js';
import { formatRemote, parseRemote, type Remote, type RemotePath } from '../remote-path.js';
import { type ShareLink, shareLinkSchema } from './share-link.js';
import { sharedName } from './shared-path.js';

export interface ShareOptions {
  /** `download` by default. `upload` also allows new files, and `drop-box` allows only those. Neither overwrites. */
  access?: 'download' | 'upload' | 'drop-box';
  /** The user, group or virtual group that it is confined to. Without one, it is for anyone who has it. */
  to?: string;
  /** Lets `to` pass it on. */
  reshare?: boolean;
  /** In seconds. Unless given, seven days, or as long as the namespace allows. */
  ttl?: number;
  /** Only the names in a folder that this RE2 expression matches in. */
  pattern?: string;
}

const DEFAULT_TTL_SECONDS = 7 * 86_400;

function ruleFor(name: string, { access = 'download', pattern }: ShareOptions): Rule {
  if (name !== '' && !isFolder(name)) {
    if (pattern === undefined) return { ops: ['read'], objects: { name } };
    throw new Problem('invalid_request', `${quote(name)} is a file, and a pattern picks from a folder. Leave it out.`);
  }
  const ops = { download: ['read', 'list'], upload: ['read', 'list', 'create'], 'drop-box': ['create'] }[access];
  return validate(ruleSchema, { ops, objects: { under: name, ...(pattern !== undefined && { pattern }) } }, 'The link');
}

/** A link that could do less than it was made for would fail only in its recipient's hands. */
function requireAllowed({ chain }: CredentialFile, path: RemotePath, rule: Rule): void {
  const { namespace, links } = inspect(chain);
  const left = links.reduce(
    (rules, link) => narrowRules(link.rules, rules).rules,
    namespace === path.namespace ? [rule] : [],
  );
  const missing = rule.ops.filter((op) => !left.some(({ ops }) => ops.includes(op)));
  if (missing.length === 0) return;
  throw new Problem(
    'not_granted',
    `You may not ${missing.join(' or ')} at ${formatRemote(path)}, so your link could not. Share less, or ask an owner for a grant.`,
  );
}

/** The credential that the link is delegated from, and the link's life. */
async function parentOf(
  client: Client,
  request: CredentialRequest,
  { to, ttl: asked }: ShareOptions,
): Promise<{ parent: CredentialFile; ttl: number }> {
  const core = client[CORE];
  const wanted = asked ?? DEFAULT_TTL_SECONDS;
  if (core.given) return { parent: core.given, ttl: wanted };
  const { credential, securityManager, sharing } = await issue(core.transport, core.home(), {
    ...request,
    ttl: wanted,
  });
  const ttl = asked ?? Math.min(wanted, sharing?.linkSeconds || Infinity);
  const objection =
    (sharing && objectionToLink(sharing, request.namespace, { named: to !== undefined, seconds: ttl })) ??
    (inspect(credential.chain).delegable ? undefined : objectionToDelegating(request.namespace));
  if (objection !== undefined) throw new Problem('forbidden', objection);
  return { parent: { ...credential, securityManager }, ttl };
}

/**
 * Makes a link to a file or a folder. It is delegated from the client's credential if it was given one. Otherwise it rests
 * on a new one for just what is shared, so that the loss of an unrelated grant does not end it.
 */
export async function createShareLink(client: Client, remote: Remote, options: ShareOptions = {}): Promise<ShareLink> {
  const { access = 'download', to, reshare = false } = options;
  const identity = to === undefined ? undefined : canonicalPrincipal(to);
  if (reshare && identity === undefined) {
    throw new Problem(
      'invalid_request',
      'Anyone can pass on a link that is for anyone. To allow resharing, say whom it is for.',
    );
  }
  const path = parseRemote(remote);
  const name = await sharedName(client, path, access !== 'download');
  const rule = ruleFor(name, options);
  const terms = { rules: [rule], methods: ['bearer' as const] };
  const { parent, ttl } = await parentOf(client, { namespace: path.namespace, ...terms }, options);
  requireAllowed(parent, path, rule);

  const now = Math.floor(Date.now() / 1000);
  const exp = Math.min(inspect(parent.chain).exp, now + ttl);
  const link = delegate(parent, { ...terms, exp, identity, delegable: reshare, ...(reshare && { reshare }) }, now);
  return callAsHolder(
    client,
    link,
    { route: '/v1/share-links', purpose: 'share', fields: { path: name } },
    shareLinkSchema,
  );
}
