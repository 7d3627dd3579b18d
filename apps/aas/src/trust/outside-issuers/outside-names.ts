import { createHash } from 'node:crypto';

const KEPT = /^[a-z0-9][a-z0-9._+-]{0,127}$/;
const MAX_NAME_LENGTH = 128;

/**
 * The Hansa name of an outside subject or group, which is well-formed Unicode. No two share one: a name is kept (and
 * starts with no `_`), escaped (after one `_`, and holds no other), or too long for that and hashed (after two).
 */
export function localNameOf(outside: string): string {
  if (KEPT.test(outside)) return outside;
  const escaped = outside.replace(/[^a-z0-9.-]/gu, (one) => Buffer.from(one).toString('hex').replace(/../g, '+$&'));
  return escaped.length < MAX_NAME_LENGTH ? `_${escaped}` : `__${createHash('sha256').update(outside).digest('hex')}`;
}

/** How a standing records an outside group. No grant can name it. */
export function outsideGroupOf(domain: string, group: string): string {
  return `group:${localNameOf(group)}@${domain}`;
}
