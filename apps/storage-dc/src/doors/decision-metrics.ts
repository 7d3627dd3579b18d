import { Injectable } from '@nestjs/common';
import { Counter, Registry } from 'prom-client';
import { RequestMetrics } from '#service';

/** S3 has the whole of the second port, and `/s3` for what another DC relays. */
const ROUTES_OF_DOOR = { data: ['/data/*'], share: ['/s/*'], s3: ['/*', '/s3/*'] };
export const DOOR_ROUTES = Object.values(ROUTES_OF_DOOR).flat();

/** Read at each scrape from what is counted anyway, so that it costs a request nothing. */
@Injectable()
export class DecisionMetrics {
  constructor(requests: RequestMetrics, metrics: Registry) {
    new Counter({
      name: 'hansa_dc_decisions_total',
      help: 'Requests at each door, by "ok" or the code of the refusal.',
      labelNames: ['door', 'code'],
      registers: [metrics],
      collect() {
        this.reset();
        for (const [door, routes] of Object.entries(ROUTES_OF_DOOR))
          for (const [code, count] of routes.flatMap((route) => [...requests.of(route).outcomes]))
            this.inc({ door, code }, count);
      },
    });
  }
}
