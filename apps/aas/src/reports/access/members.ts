import { setMaxListeners } from 'node:events';
import { Injectable } from '@nestjs/common';
import pMap from 'p-map';
import { Database, Moment } from '#database';
import { DomainDirectory, type DomainRef } from '#federation';
import { messageOf } from '#problem';
import { ServiceSettings } from '#service';
import {
  DISCLOSURE_PATH,
  disclosureSchema,
  ISSUE_DOMAIN_TOKEN,
  OwnServices,
  type DisclosedPerson,
  type Disclosure,
  type Gap,
  type MemberDomain,
  type PolicyView,
} from '#service-api';
import { homesOf } from './homes.js';

const DOMAINS_AT_ONCE = 32;
const ANSWER_MS = 4000;
/** For all domains together, and well within the time that the Security Manager waits. */
const DEADLINE_MS = 12_000;
const MAX_ANSWER_BYTES = 16 * 1024 * 1024;

export type Opened = Pick<PolicyView, 'members' | 'gaps'>;

/** Opens principals into domains, and into people by asking each domain now. Nothing that is disclosed is kept. */
@Injectable()
export class Members {
  constructor(
    private readonly database: Database,
    private readonly directory: DomainDirectory,
    private readonly services: OwnServices,
    private readonly settings: ServiceSettings,
  ) {}

  /** With `only`, no other domain is asked or shown. */
  async open(
    principals: readonly string[],
    banned: ReadonlySet<string>,
    moment: Moment,
    only?: string,
  ): Promise<Opened> {
    const opened: Opened = { members: Object.fromEntries(principals.map((principal) => [principal, []])), gaps: [] };
    const toAsk = new Map<string, { uas: DomainRef; asked: Map<string, MemberDomain> }>();
    for (const { principal, name, uas, lapsed } of await homesOf(
      this.database,
      this.settings.domain,
      principals,
      moment,
    )) {
      if (only !== undefined && name !== only) continue;
      const member: MemberDomain = { domain: name, status: 'unknown', count: null, people: [] };
      opened.members[principal]?.push(member);
      if (lapsed) member.status = 'lapsed';
      else if (banned.has(`domain:${name}`)) member.status = 'banned';
      // Asking another domain about one user would tell who exists there.
      else if (principal.startsWith('user:') && name !== this.settings.domain)
        fill(member, [{ user: principal, groups: [] }], banned);
      else if (!uas) member.status = 'nothing';
      else {
        const key = `${name} ${uas.fingerprint}`;
        const question = toAsk.get(key) ?? { uas, asked: new Map<string, MemberDomain>() };
        toAsk.set(key, question);
        question.asked.set(principal, member);
      }
    }
    const deadline = AbortSignal.timeout(DEADLINE_MS);
    setMaxListeners(0, deadline);
    const gaps = await pMap(toAsk.values(), ({ uas, asked }) => this.ask(uas, asked, banned, moment, deadline), {
      concurrency: DOMAINS_AT_ONCE,
    });
    return { ...opened, gaps: gaps.filter((gap) => gap !== undefined) };
  }

  private async ask(
    uas: DomainRef,
    asked: ReadonlyMap<string, MemberDomain>,
    banned: ReadonlySet<string>,
    { at }: Moment,
    signal: AbortSignal,
  ): Promise<Gap | undefined> {
    const { name } = uas;
    if (at !== undefined && name !== this.settings.domain)
      return { kind: 'past', name, reason: `Only ${name} knows who its members were then.` };
    let disclosure: Disclosure;
    try {
      signal.throwIfAborted();
      const { token } = await this.services.call(ISSUE_DOMAIN_TOKEN, { audience: name });
      const call = {
        token,
        body: { principals: [...asked.keys()], at },
        timeoutMs: ANSWER_MS,
        maxBytes: MAX_ANSWER_BYTES,
        signal,
      };
      disclosure = await this.directory.call(uas, DISCLOSURE_PATH, call, disclosureSchema);
    } catch (error) {
      return { kind: 'domain', name, reason: messageOf(error).slice(0, 500) };
    }
    const answers = new Map(disclosure.members.map((answer) => [answer.principal, answer]));
    for (const [principal, member] of asked) {
      const answer = answers.get(principal);
      // A domain speaks only for its own users.
      const isOwn = (one: string): boolean => one.endsWith(`@${name}`);
      if (answer?.people)
        fill(
          member,
          answer.people.filter(({ user, groups }) => user.startsWith('user:') && [user, ...groups].every(isOwn)),
          banned,
        );
      else if (answer) Object.assign(member, { status: 'count', count: answer.count });
      else if (disclosure.level === 'nothing') member.status = 'nothing';
    }
    if ([...asked.values()].every(({ status }) => status === disclosure.level)) return undefined;
    return { kind: 'limit', name, reason: `${name} has too many members to list at once. Ask about a smaller folder.` };
  }
}

function fill(member: MemberDomain, people: DisclosedPerson[], banned: ReadonlySet<string>): void {
  const allowed = people.filter(({ user }) => !banned.has(user));
  Object.assign(member, { status: 'names', count: allowed.length, people: allowed });
}
