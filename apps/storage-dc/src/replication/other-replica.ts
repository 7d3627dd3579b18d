import { refuse, unsafeReadStatement, verifyStatement } from '#federation';
import { type AccessRule, bearerTokenOf } from '#service';
import { DC_TOKEN, dcAudience, type Replica } from '#service-api';
import { DcIdentity } from '../control/enrolment/enrolment.js';
import { Placement } from '../control/placement/placement.js';

/** Another replica of the namespace in the path, by a token signed with the key that it enrolled. */
export const otherReplica: AccessRule<Replica> = {
  name: 'another replica',
  async authenticate(request, locate) {
    const { id, domain } = locate(DcIdentity);
    const token = bearerTokenOf(request, 'Send a DC token.');
    const { sub } = unsafeReadStatement(DC_TOKEN, token).claims;
    const { namespace } = request.params as { namespace: string };
    const placement = locate(Placement);
    const replica = placement.own(namespace) && placement.others(namespace).find(({ dc }) => dc === sub);
    if (!replica) throw refuse(DC_TOKEN, 'is not from a DC that shares this namespace with this one');
    await verifyStatement(DC_TOKEN, token, replica.signingKey, { issuer: domain, audience: dcAudience(id, domain) });
    return replica;
  },
};
