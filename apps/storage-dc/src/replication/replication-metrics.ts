import { Injectable } from '@nestjs/common';
import { Gauge, Registry } from 'prom-client';
import { ReplicaReports } from './replica-reports.js';

const GAUGES = [
  ['lagSeconds', 'hansa_dc_replication_lag_seconds', 'For how long a replica has been behind another, or cut off.'],
  ['missingBlobs', 'hansa_dc_missing_blobs', 'Versions whose content a replica has yet to fetch or repair.'],
  ['lostContents', 'hansa_dc_lost_contents', 'Versions of whose content no replica has a sound copy.'],
  ['keptBytes', 'hansa_dc_kept_bytes', 'The size of the trash and the earlier versions.'],
] as const;

/** The same figures that the Security Manager is told. */
@Injectable()
export class ReplicationMetrics {
  constructor(reports: ReplicaReports, metrics: Registry) {
    for (const [figure, name, help] of GAUGES) {
      new Gauge({
        name,
        help,
        labelNames: ['namespace'],
        registers: [metrics],
        collect() {
          this.reset();
          for (const report of reports.latest) this.set({ namespace: report.namespace }, report[figure] ?? 0);
        },
      });
    }
  }
}
