import { DOMAIN_TOKEN, DomainDirectory, refuse, unsafeReadStatement } from '#federation';
import { type AccessRule, bearerTokenOf } from '#service';
import { OwnDomain } from '../../domain/own-domain.js';
import { type KnownDomain, KnownDomains } from './known-domains.js';

function fromDomain(...trusted: KnownDomain['trust'][]): AccessRule<KnownDomain> {
  return {
    name: `domain: ${trusted.join(', ')}`,
    async authenticate(request, locate) {
      const own = locate(OwnDomain);
      const token = bearerTokenOf(request, 'Send a domain token.');
      const { iss } = unsafeReadStatement(DOMAIN_TOKEN, token).claims;
      const candidates = (await locate(KnownDomains).named(iss)).filter(({ trust }) => trusted.includes(trust));
      if (candidates.length === 0) throw refuse(DOMAIN_TOKEN, `is from ${iss}, which ${own.name} has not paired with`);
      const attempts = candidates.map(async (domain) => {
        if (domain.trust === 'own') await own.verify(DOMAIN_TOKEN, token);
        else await locate(DomainDirectory).verify(DOMAIN_TOKEN, token, domain, own.name);
        return domain;
      });
      // When none of them signed it, the first one's refusal says why.
      return Promise.any(attempts).catch(() => Promise.race(attempts));
    },
  };
}

export const knownDomain = fromDomain('own', 'paired', 'introduced');
export const pairedDomain = fromDomain('paired');
