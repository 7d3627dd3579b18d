import { request } from 'undici';
import { z } from 'zod';
import { AddressPolicy, type Call, Outbound } from '#outbound';
import { isProblem } from '#problem';
import type { Configuration } from '../configuration/schema.js';
import { judgeClock } from './clock.js';
import { failed, type Finding, fine, PATIENCE_MS } from './finding.js';

/** Calls servers by the rules that the services themselves keep to. */
export class Prober {
  private readonly own: Outbound;
  private readonly guarded: Outbound;

  constructor({ ca, trustedCas, allowedPrivateRanges }: Configuration) {
    this.own = new Outbound({ trustedCas: ca ? [ca.certificate, ...trustedCas] : trustedCas });
    this.guarded = new Outbound({ addresses: new AddressPolicy(allowedPrivateRanges) });
  }

  /** The readiness and the clock of one of the domain's services, or of a DC that another domain runs for it. */
  async service(name: string, url: string, foreign = false): Promise<Finding[]> {
    const [outbound, call] = this.callTo(`${url}/readyz`, foreign);
    const [readiness, clock] = await Promise.all([
      outbound.json(call, z.object({ status: z.literal('ok') })).then(
        () => fine(name, `It is ready at ${url}.`),
        (error: unknown) => {
          if (!isProblem(error)) throw error;
          const cure = foreign
            ? 'Tell the domain that runs it.'
            : 'Read its log. If it is down, start it with "hansa serve".';
          return failed(name, error.message, cure);
        },
      ),
      this.clock(name, url, foreign),
    ]);
    return [readiness, ...clock];
  }

  /** By the `Date` of an answer. Nothing is said of a server that gives none: that it is down is found otherwise. */
  async clock(name: string, url: string, foreign: boolean): Promise<Finding[]> {
    const [outbound, call] = this.callTo(`${url}/healthz`, foreign);
    const asked = Date.now();
    try {
      const signal = AbortSignal.timeout(PATIENCE_MS);
      const { headers, body } = await request(call.url, { dispatcher: outbound.dispatcherFor(call), signal });
      await body.dump();
      const theirs = Date.parse(String(headers.date));
      return Number.isNaN(theirs) ? [] : [judgeClock(name, theirs, asked)];
    } catch {
      return [];
    }
  }

  close(): void {
    this.own.close();
    this.guarded.close();
  }

  /** Another domain may have a CA of its own. Nothing is sent to it, and its answer is only shown. */
  private callTo(url: string, foreign: boolean): [Outbound, Call] {
    return [foreign ? this.guarded : this.own, { url, timeoutMs: PATIENCE_MS, unsafeAnyCertificate: foreign }];
  }
}
