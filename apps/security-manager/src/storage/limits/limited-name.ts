import { isIP } from 'node:net';
import { formatPrincipal, type LimitKind, parseDomain, parseNamed, quote } from '#names';
import { Problem } from '#problem';
import { networkOf } from '#service-api';

function parseHandle(text: string): string {
  if (/^[\w-]{43}$/.test(text)) return text;
  // The text is not repeated, since it may be a link's secret.
  throw new Problem('invalid_name', 'A link is named by its handle. Take it from "hansa share --list".');
}

function parseAddress(text: string): string {
  const address = text.includes(':') ? text.replace(/\/64$/, '') : text;
  if (isIP(address) !== 0) return networkOf(address);
  throw new Problem('invalid_name', `${quote(text)} is not an address. Give one of IPv4 or IPv6, or an IPv6 /64.`);
}

/** The name in the form in which a DC counts by it. */
export function parseLimitedName(kind: LimitKind, text: string, ownDomain: string): string {
  if (kind === 'subject') return formatPrincipal(parseNamed('user', text, ownDomain));
  if (kind === 'domain') return parseDomain(text.replace(/^domain:/, ''));
  return kind === 'link' ? parseHandle(text) : parseAddress(text);
}
