import { refuse, unsafeReadStatement, verifyStatement } from '#federation';
import { type AccessRule, bearerTokenOf, ServiceSettings } from '#service';
import { DC_TOKEN, securityManagerAudience } from '#service-api';
import { DcsService } from './dcs.service.js';

/** A DC of this domain, by a token signed with the key that it enrolled. The caller is its id. */
export const enrolledDc: AccessRule<string> = {
  name: 'enrolled DC',
  async authenticate(request, locate) {
    const { domain } = locate(ServiceSettings);
    const token = bearerTokenOf(request, 'Send a DC token.');
    const { sub } = unsafeReadStatement(DC_TOKEN, token).claims;
    const key = await locate(DcsService).signingKeyOf(sub);
    if (!key) throw refuse(DC_TOKEN, `is from ${sub}, which has not enrolled`);
    await verifyStatement(DC_TOKEN, token, key, { issuer: domain, audience: securityManagerAudience(domain) });
    return sub;
  },
};
