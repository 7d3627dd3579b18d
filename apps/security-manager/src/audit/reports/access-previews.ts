import { Injectable } from '@nestjs/common';
import { Database, Moment } from '#database';
import { presentSelector } from '#graphql-api';
import { Problem } from '#problem';
import { anchorOf, type Gap, type GrantChange, OwnServices, READ_GRANT_RULES, READ_POLICY, REVIEW } from '#service-api';
import { Namespace } from '../../namespaces/namespace.entity.js';
import { completeness } from '../gap.type.js';
import { AccessReports } from './access-reports.js';
import { affectedBy, counted } from './affected.js';
import { DelegationTrees, type Forest } from './delegation-trees.js';
import { rulesLeftBy } from './known-links.js';
import { credentialsOf, credentialsUnder, type LiveCredential, MAX_REPORTED_CREDENTIALS } from './live-credentials.js';
import { AccessPreview } from './report.types.js';

const REVIEWS_AT_ONCE = 25;

/** Works out what a change of policy would do, without making it. */
@Injectable()
export class AccessPreviews {
  constructor(
    private readonly database: Database,
    private readonly services: OwnServices,
    private readonly reports: AccessReports,
    private readonly trees: DelegationTrees,
  ) {}

  async ofGrant(
    { name: namespace, owners }: Namespace,
    change: Omit<GrantChange, 'namespace'>,
    readsDirectory: boolean,
  ): Promise<AccessPreview> {
    const { rules: changed } = await this.services.call(READ_GRANT_RULES, { ...change, namespace });
    const anchors = [...new Set(changed.map(({ objects }) => anchorOf(objects)))];
    const policy = await this.services.call(READ_POLICY, {
      namespace,
      owners,
      anchors,
      also: changed.slice(0, 1).map(({ principal }) => principal),
    });
    const inert = policy.gaps.some(({ kind }) => kind === 'decisionPoint') && changed[0]?.principal !== 'public';
    const others = policy.rules.filter(({ grant }) => grant !== change.remove);
    const { changes: named, cut } = affectedBy(inert ? [] : changed, others, policy.members);
    const changes = readsDirectory ? named : counted(named, changed[0]?.principal ?? '');
    const limit: Gap[] = cut
      ? [{ kind: 'limit', name: 'people', reason: `Only the first ${named.length} changes are shown.` }]
      : [];
    if (change.remove === undefined)
      return { ...completeness(policy.gaps, limit), gains: changes, losses: [], revoked: [] };
    const forest = await this.revokedWithout(change.remove, owners);
    return { ...completeness(policy.gaps, limit, forest.gaps), gains: [], losses: changes, revoked: forest.links };
  }

  async ofBan({ name: namespace }: Namespace, text: string): Promise<AccessPreview> {
    const reach = await this.reports.reach(text, namespace);
    const { principal: party, rules, gaps } = reach;
    if (!/^(user|domain):/.test(party))
      throw new Problem(
        'invalid_request',
        `Only a user or a domain can be banned. Preview deleting the grants to ${party} instead.`,
      );
    const who = { party, domain: party.replace(/.*[:@]/, ''), count: party.startsWith('user:') ? 1 : null };
    const losses = rules
      .filter(({ path }) => path.at(-1) !== 'public')
      .map(({ grant, operations, keptOperations, objects, confirmed }) => ({
        ...who,
        // As in the preview of a grant: what is granted, and not what follows from that or from owning.
        operations: [...operations, ...keptOperations.filter((op) => grant !== null && op === 'versions')],
        objects,
        certain: confirmed,
      }));
    const forest = await this.trees.grow(await credentialsOf(this.database, party, namespace), new Moment());
    const received = await this.reports.receivedBy(reach, namespace, forest);
    const closed = received.links.flatMap(({ chain, confirmed }) =>
      rulesLeftBy(chain).map(({ ops, objects }) => ({
        ...who,
        operations: ops,
        objects: presentSelector(objects),
        certain: confirmed,
      })),
    );
    const answer = completeness(gaps, forest.gaps, received.gaps);
    return { ...answer, gains: [], losses: [...losses, ...closed], revoked: forest.links };
  }

  /** By the very review that would follow the deletion. */
  private async revokedWithout(grant: string, owners: string[]): Promise<Forest> {
    const resting = await credentialsUnder(this.database, grant);
    const ending: LiveCredential[] = [];
    for (let at = 0; at < resting.length; at += REVIEWS_AT_ONCE) {
      const batch = resting.slice(at, at + REVIEWS_AT_ONCE);
      const credentials = batch.map(({ standing, namespace, rules }) => ({
        standing,
        namespace,
        rules,
        owners,
        withoutGrant: grant,
      }));
      const verdicts = (await this.services.call(REVIEW, { credentials, tickets: [] })).credentials;
      ending.push(...batch.filter((_, index) => verdicts[index]?.outcome === 'uncovered'));
    }
    const forest = await this.trees.grow(ending, new Moment());
    if (resting.length > MAX_REPORTED_CREDENTIALS) {
      forest.gaps.push({
        kind: 'limit',
        name: 'credentials',
        reason: `Only the newest ${MAX_REPORTED_CREDENTIALS} credentials under the grant were reviewed.`,
      });
    }
    return forest;
  }
}
