import { DOMAIN_TOKEN, DomainDirectory, refuse, unsafeReadStatement } from '#federation';
import type { Problem } from '#problem';
import { type AccessRule, bearerTokenOf } from '#service';
import { OwnDomain } from '../../domain/own-domain.js';
import { type KnownDomain, KnownDomains } from './known-domains.js';

export function notPaired(caller: string, own: string): Problem {
  return refuse(DOMAIN_TOKEN, `is from ${caller}, which ${own} has not paired with`);
}

function fromDomain(...trusted: KnownDomain['trust'][]): AccessRule<KnownDomain> {
  return {
    name: `domain: ${trusted.join(', ')}`,
    async authenticate(request, locate) {
      const [own, known] = [locate(OwnDomain), locate(KnownDomains)];
      const token = bearerTokenOf(request, 'Send a domain token.');
      const { iss } = unsafeReadStatement(DOMAIN_TOKEN, token).claims;
      const signerAmong = (candidates: KnownDomain[]): Promise<KnownDomain> => {
        if (candidates.length === 0) return Promise.reject(notPaired(iss, own.name));
        const attempts = candidates.map(async (domain) => {
          if (domain.trust === 'own') await own.verify(DOMAIN_TOKEN, token);
          else await locate(DomainDirectory).verify(DOMAIN_TOKEN, token, domain, own.name);
          return domain;
        });
        // When none of them signed it, the first one's refusal says why.
        return Promise.any(attempts).catch(() => Promise.race(attempts));
      };
      const current = await known.named(iss);
      try {
        return await signerAmong(current.filter(({ trust }) => trusted.includes(trust)));
      } catch (refusal) {
        const former = trusted.includes('former') ? await known.formerlyNamed(iss, current) : [];
        const signer = await signerAmong(former).catch(() => undefined);
        if (signer) return signer;
        throw refusal;
      }
    },
  };
}

export const feedReader = fromDomain('own', 'paired', 'introduced', 'former');
export const knownDomain = fromDomain('own', 'paired', 'introduced');
export const pairedDomain = fromDomain('paired');
