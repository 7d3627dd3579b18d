import type { DomainRef } from '#federation';

/** The fingerprint is part of it, so that a false introduction under a domain's name reads nothing of that domain's. */
export function topicOf({ name, fingerprint }: Pick<DomainRef, 'name' | 'fingerprint'>): string {
  return `${name} ${fingerprint}`;
}
